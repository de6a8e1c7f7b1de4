"""RFC 7545 sections 4 to 6: envelopes, the small methods, and the errors."""

import json

import pytest
from django.utils import timezone

from availability.paws.models import Exchange
from tests import builders
from tests.availability.paws.messages import (
    FIXED,
    MODE_1,
    MODE_2,
    OWNER,
    RULESET,
    point,
    region,
    registration,
    request,
    spectrum_request,
)
from tests.builders import FCC_ID, HERE, away

TORONTO = (43.65, -79.38)
IN_USE = [
    {"resolutionBwHz": 6e6, "profiles": [[{"hz": 566e6, "dbm": 20}, {"hz": 572e6, "dbm": 20}]]}
]


def init(device=MODE_2, place=HERE, **params):
    return request("init", deviceDesc=device, location=point(place), **params)


@pytest.mark.parametrize(("device", "metres"), [(FIXED, 50), (MODE_2, 100)])
def test_init_gives_the_figures_of_15_711(radio, device, metres):
    assert radio.result(init(device))["rulesetInfos"] == [
        {
            "authority": "us",
            "rulesetId": RULESET,
            "maxLocationChange": metres,
            "maxPollingSecs": 86400,
        }
    ]


def test_the_2023_rules_ask_each_hour_and_add_the_duplex_gap(radio, settings):
    settings.TVWS_RULESET = "fcc-2023"
    (spec,) = radio.result(spectrum_request())["spectrumSpecs"]
    assert spec["rulesetInfo"]["maxPollingSecs"] == 3600
    profile = spec["spectrumSchedules"][0]["spectra"][0]["profiles"][-1]
    assert profile == [{"hz": 657e6, "dbm": 16}, {"hz": 663e6, "dbm": 16}]


def test_only_a_ruleset_in_common_is_served(radio):
    etsi = "ETSI-EN-301-598-1.1.1"
    (info,) = radio.result(init(MODE_2 | {"rulesetIds": [etsi, RULESET]}))["rulesetInfos"]
    assert info["rulesetId"] == RULESET
    radio.refuses(init({"serialNumber": "1", "rulesetIds": [etsi]}), -102, RULESET)


def test_each_fault_has_its_code(radio):
    for body, code in [
        (init(version="2.0"), -101),
        (init(MODE_2 | {"fccTvbdDeviceType": "SENSING"}), -102),
        (registration(location=region(HERE, away(0.01), away(0.01, 270))), -103),
        (init(place=TORONTO), -104),
        (registration(TORONTO), -104),
        (spectrum_request(place=TORONTO), -104),
        (init(place=(91, 0)), -202),
        (init(type="AVAIL_SPECTRUM_REQ"), -202),
        (init(MODE_2 | {"serialNumber": "é" * 33}), -202),
        (spectrum_request(FIXED), -302),
        (b"", -32700),
        (b"\xff\xfe\xfd", -32700),
        ([], -32600),
        ("init", -32600),
        (init() | {"jsonrpc": "1.0"}, -32600),
        (init() | {"id": {}}, -32600),
        (init() | {"method": "spectrum.paws.interferenceQuery"}, -32601),
        (init() | {"params": [1]}, -32602),
    ]:
        assert radio.error(body)["code"] == code, body


def test_an_error_repeats_the_id(radio):
    assert radio.post(init(version="2.0"))["id"] == "a1"


def test_missing_names_all_that_is_absent(radio):
    assert radio.missing(request("init")) == {"deviceDesc", "location"}
    assert radio.missing(
        spectrum_request({"serialNumber": "1"}, location={"point": {"center": {"latitude": 1}}})
    ) == {"deviceDesc.fccId", "deviceDesc.fccTvbdDeviceType", "location.point.center.longitude"}
    assert radio.missing(registration(antenna=None, deviceOwner=None)) == {
        "antenna.height",
        "deviceOwner",
    }
    assert radio.missing(registration(deviceOwner={"owner": OWNER["owner"]})) == {
        "deviceOwner.operator"
    }
    assert radio.missing(request("getSpectrumBatch", deviceDesc=MODE_2)) == {"locations"}
    assert radio.missing(request("notifySpectrumUse", deviceDesc=MODE_2)) == {"location", "spectra"}
    assert radio.missing(request("verifyDevice")) == {"deviceDescs"}


def test_a_move_is_announced_and_then_enforced(radio, settings):
    settings.TVWS_PAWS_NEW_URL = uri = "https://new.example/paws/"
    spec = {"databases": [{"name": "TVWS Portal", "uri": uri}]}
    assert radio.result(init())["databaseChange"] == spec
    settings.TVWS_PAWS_MOVED = True
    error = radio.error(spectrum_request())
    assert (error["code"], error["data"]) == (-105, {"spec": spec})


def test_damaged_data_is_an_internal_error_and_no_list(radio, owner, world):
    type(world).objects.update(contour=b"\x00\x01\x02")
    builders.add_station(away(300), 13)
    radio.refuses(spectrum_request(), -32603)


def test_a_use_is_acknowledged(radio):
    for spectra in (IN_USE, []):
        body = request("notifySpectrumUse", deviceDesc=MODE_2, location=point(), spectra=spectra)
        assert set(radio.result(body)) == {"type", "version"}
    assert Exchange.objects.earliest("pk").details == {"in_use_mhz_dbm": [[[566, 20], [572, 20]]]}


def test_a_slaves_use_needs_only_its_masters_place(radio):
    body = request("notifySpectrumUse", deviceDesc=MODE_1, masterDeviceLocation=point(), spectra=[])
    assert radio.result(body)["type"] == "SPECTRUM_USE_RESP"


def test_each_device_to_verify_gets_a_verdict(radio):
    builders.certify("ABC-BAD", "mode_1", barred=True)
    devices = [MODE_1, *(MODE_1 | {"fccId": each} for each in ("NOPE", "ABC-BAD", FCC_ID)), {}]
    verdicts = radio.result(request("verifyDevice", deviceDescs=devices))["deviceValidities"]
    assert [each["deviceDesc"] for each in verdicts] == devices
    assert [each["isValid"] for each in verdicts] == [True, False, False, False, False]
    assert all(0 < len(each["reason"].encode()) <= 128 for each in verdicts[1:])


def test_one_bad_call_does_not_spoil_a_batch(radio):
    answers = radio.post([init(), 7, spectrum_request(FIXED), spectrum_request()])
    assert [each.get("error", {}).get("code") for each in answers] == [None, -32600, -302, None]


def test_get_is_not_allowed(radio):
    assert radio.post(b"", method="GET")["code"] == "method_not_allowed"


def test_the_limits_on_a_request(radio):
    radio.refuses([init()] * 129, -32600, "128")
    radio.refuses(json.dumps(init()).encode().ljust(256_001), -32600, "256 kB")
    radio.refuses(b"[" * 100_000, -32700, "nested")
    ranges = {"frequencyRanges": [{"startHz": 1, "stopHz": 2}] * 101}
    radio.refuses(spectrum_request(capabilities=ranges), -202, "100 ranges")
    wide = region(HERE, away(50, 90), away(50))
    answers = radio.post([spectrum_request(location=wide)] * 21)
    assert "result" in answers[19]
    assert answers[-1]["error"]["code"] == -32000


def test_each_key_has_its_own_rate(radio, other, settings):
    settings.TVWS_KEY_RATE = 3
    # However the calls fall about the turn of a minute, one minute has four.
    answers = radio.post([init()] * 7)
    assert "result" in answers[0]
    assert -32000 in [each.get("error", {}).get("code") for each in answers]
    assert 0 < int(radio.response.getheader("Retry-After")) <= 60
    assert radio.result(init(), key=other.key)


def test_no_answer_without_a_live_key(radio, owner):
    radio.refuses(init(), -301, "API key", key=None)
    radio.refuses(init(), -301, "unknown", key="tvws_0")
    owner.operator.keys.update(revoked_at=timezone.now())
    radio.refuses(init(), -301, "revoked")
