"""What real clients send that RFC 7545 does not allow, or does not expect."""

import json

import pytest

from availability.paws.models import Exchange
from registry.models import FixedDevice
from tests.availability.paws.messages import (
    FIXED,
    MODE_2,
    OWNER,
    PORTABLE_CHANNELS,
    point,
    registration,
    request,
    slave_request,
    spectrum_request,
)

ALL_FREE = dict.fromkeys(PORTABLE_CHANNELS, 20)
OBJECT_CARD = {
    "fn": "Network desk",
    "adr": {"street": "40 Mill Road", "locality": "Great Bend", "region": "KS", "code": "67530"},
    "tel": {"uri": "tel:+1-620-793-0142"},
    "email": {"text": "noc@prairie-wireless.net"},
}
PLAIN_CARD = OBJECT_CARD | {
    "kind": "co",
    "tel": "(620) 793 0142",
    "email": "noc@prairie-wireless.net",
}
TOLERATED = {
    "a numeric id": spectrum_request() | {"id": 0},
    "a timestamp beside params": spectrum_request() | {"timestamp": "21/12/2026 @ 03:14:44"},
    "a draft's version": spectrum_request(version="1.0/draft 12"),
    "no type or version": spectrum_request(type=None, version=None),
    "an empty owner": spectrum_request(owner={"owner": {}}),
    "no rulesetIds": spectrum_request(MODE_2),
    "numbers as strings": spectrum_request(place=("38.5", "-98.5")),
    "lattitude": spectrum_request(
        location={"point": {"center": {"lattitude": 38.5, "longitude": -98.5}}}
    ),
    "unknown members": spectrum_request(MODE_2 | {"etsiEnDeviceEmissionsClass": 3}, other={}),
    "a portable underground": spectrum_request(antenna={"height": 30, "heightType": "AMSL"}),
    "the master's place as location": slave_request(
        MODE_2, masterDeviceLocation=None, location=point()
    ),
    "itself as master": spectrum_request(
        masterDeviceDesc={"serialNumber": "P-9"}, deviceDescs=[], locations=[], spectra=[]
    ),
    "other descriptor names": spectrum_request(
        MODE_2 | {"deviceType": "A", "ksCertId": "1", "rulesetId": "x", "manufactureId": ""}
    ),
    "Key Bridge's request type": spectrum_request(requestType="MASTER"),
    "a device type in lower case": spectrum_request(MODE_2 | {"fccTvbdDeviceType": "mode_2"}),
}
REJECTED = {
    "version 0.6": (spectrum_request(version="0.6"), -101),
    "a garbled version": (spectrum_request(version="1:.0"), -101),
    "no device type": (spectrum_request({"serialNumber": "1", "fccId": "ABC-WS200"}), -201),
    "a placeholder id": (spectrum_request(MODE_2 | {"fccId": "TEST"}), -301),
    "empty ids": (spectrum_request(MODE_2 | {"fccId": "", "serialNumber": ""}), -201),
    "ETSI's generic slave": (spectrum_request(requestType="Generic Slave"), -103),
    "a trailing comma": (json.dumps(spectrum_request())[:-1].encode() + b",}", -32700),
    "another method name": (spectrum_request() | {"method": "spectrum.use.notify"}, -32601),
    "Key Bridge's ruleset": (
        spectrum_request(MODE_2 | {"rulesetIds": ["FCC_PART_15_H_2010"]}),
        -102,
    ),
    "Key Bridge's mode": (spectrum_request(MODE_2 | {"fccTvbdDeviceType": "LPA"}), -102),
    "a form post": (b"latitude=38.5&longitude=-98.5", -32700),
    "JSON in a string": ({"jsonrpc": "2.0", "id": 1, "method": "spec_req", "params": "{}"}, -32601),
}
REGISTERED = {
    "vCards as objects": registration(
        deviceOwner={"owner": {"org": {"text": "Prairie Wireless"}}, "operator": OBJECT_CARD}
    ),
    "plain tel and email": registration(deviceOwner=OWNER | {"operator": PLAIN_CARD}),
    "jCards in strings": registration(
        deviceOwner={name: json.dumps(OWNER[name]) for name in OWNER}
    ),
    "owner in register": registration(deviceOwner=None, owner=OWNER),
    "deviceOwner in getSpectrum": spectrum_request(
        FIXED, deviceOwner=OWNER, antenna={"height": 20}
    ),
    "antennaCharacteristics": registration(antenna=None, antennaCharacteristics={"height": "20"}),
    "antenna extensions": registration(antenna={"height": 20, "gain": 9, "polarization": "V"}),
}


@pytest.mark.parametrize("name", TOLERATED)
def test_it_gets_its_list(radio, name):
    assert radio.channels(TOLERATED[name]) == ALL_FREE


@pytest.mark.parametrize("name", REJECTED)
def test_it_gets_a_clean_error(radio, name):
    radio.refuses(*REJECTED[name])


@pytest.mark.parametrize("name", REGISTERED)
def test_it_registers(radio, name):
    radio.result(REGISTERED[name])
    device = FixedDevice.objects.get()
    assert (device.owner, device.height_m) == ("Prairie Wireless", 20)
    assert device.contact_address.startswith("40 Mill Road, Great Bend, KS, 67530")
    assert (device.contact_email, device.contact_phone[-4:]) == ("noc@prairie-wireless.net", "0142")


def test_128_calls_with_one_id_are_answered_in_order(radio):
    devices = [MODE_2 | {"serialNumber": str(number)} for number in range(128)]
    answers = radio.post([spectrum_request(device) for device in devices])
    assert [each["result"]["deviceDesc"] for each in answers] == devices


def test_the_key_may_come_in_five_ways_and_is_never_logged(radio, caplog):
    key = radio.key
    assert radio.channels(spectrum_request()) == ALL_FREE
    for name in ("token", "key"):
        assert radio.channels(spectrum_request(), path=f"/paws/?{name}={key}", key=None) == ALL_FREE
    for name in ("key", "apiKey"):
        assert radio.channels(spectrum_request(**{name: key}), key=None) == ALL_FREE
    assert Exchange.objects.count() == 5
    assert key not in str(list(Exchange.objects.values())) + caplog.text


def test_any_usual_path_and_media_type_will_do(radio):
    headers = {"Content-Type": "application/x-www-form-urlencoded", "Accept": "text/html"}
    for path in ("/", "/paws", "/rpc"):
        assert radio.channels(spectrum_request(), path=path, headers=headers) == ALL_FREE


def test_init_needs_no_device_type_and_its_answer_is_compact(radio):
    radio.result(
        request("init", deviceDesc={"serialNumber": "X", "fccId": "YYY"}, location=point())
    )
    assert '"type":"INIT_RESP"' in radio.text


def test_a_use_at_a_resolution_never_given_is_acknowledged(radio):
    profile = [{"hz": 470e6, "dbm": -999}, {"hz": 478e6, "dbm": -999}]
    spectra = [{"resolutionBwHz": 8e6, "profiles": [profile]}]
    body = request("notifySpectrumUse", deviceDesc=MODE_2, location=point(), spectra=spectra)
    assert radio.result(body)["type"] == "SPECTRUM_USE_RESP"
