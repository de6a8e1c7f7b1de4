"""Messages as RFC 7545 writes them, and a reader that holds each answer to it."""

import re
from itertools import pairwise

from tests.builders import FCC_ID, HERE

RULESET = "FccTvBandWhiteSpace-2010"
FIXED = {"serialNumber": "SN-7041", "fccId": FCC_ID, "fccTvbdDeviceType": "FIXED"}
MODE_2 = {"serialNumber": "P-9", "fccId": "ABC-WS200", "fccTvbdDeviceType": "MODE_2"}
MODE_1 = {"serialNumber": "T-7", "fccId": "ABC-WS300", "fccTvbdDeviceType": "MODE_1"}
TYPES = {
    "init": ("INIT_REQ", "INIT_RESP"),
    "register": ("REGISTRATION_REQ", "REGISTRATION_RESP"),
    "getSpectrum": ("AVAIL_SPECTRUM_REQ", "AVAIL_SPECTRUM_RESP"),
    "getSpectrumBatch": ("AVAIL_SPECTRUM_BATCH_REQ", "AVAIL_SPECTRUM_BATCH_RESP"),
    "notifySpectrumUse": ("SPECTRUM_USE_NOTIFY", "SPECTRUM_USE_RESP"),
    "verifyDevice": ("DEV_VALID_REQ", "DEV_VALID_RESP"),
}
# 15.707, where no station is near: 36 and 38 are kept for microphones.
PORTABLE_CHANNELS = set(range(21, 52)) - {36, 37, 38}
FIXED_CHANNELS = PORTABLE_CHANNELS | {2, *range(5, 21)}
# 73.603(a)
LOW_MHZ = {2: 54, 3: 60, 4: 66, 5: 76, 6: 82}
LOW_MHZ |= {n: 174 + 6 * (n - 7) for n in range(7, 14)}
LOW_MHZ |= {n: 470 + 6 * (n - 14) for n in range(14, 52)}
_CHANNEL_AT = {mhz * 1e6: number for number, mhz in LOW_MHZ.items()}


def jcard(*properties):
    return ["vcard", [["version", {}, "text", "4.0"], *properties]]


OWNER = {
    "owner": jcard(["kind", {}, "text", "org"], ["fn", {}, "text", "Prairie Wireless"]),
    "operator": jcard(
        ["fn", {}, "text", "Network desk"],
        ["adr", {}, "text", ["", "", "40 Mill Road", "Great Bend", "KS", "67530", "USA"]],
        ["tel", {}, "uri", "tel:+1-620-793-0142"],
        ["email", {}, "text", "noc@prairie-wireless.net"],
    ),
}


def centre(place):
    return {"latitude": place[0], "longitude": place[1]}


def point(place=HERE, **ellipse):
    return {"point": {"center": centre(place), **ellipse}}


def region(*corners):
    return {"region": {"exterior": [centre(each) for each in (*corners, corners[0])]}}


def request(method, **params):
    heading = {"type": TYPES[method][0], "version": "1.0"}
    params = {name: value for name, value in (heading | params).items() if value is not None}
    return {"jsonrpc": "2.0", "method": f"spectrum.paws.{method}", "params": params, "id": "a1"}


def spectrum_request(device=MODE_2, place=HERE, **params):
    return request("getSpectrum", **{"deviceDesc": device, "location": point(place)} | params)


def registration(place=HERE, **params):
    usual = {"deviceDesc": FIXED, "location": point(place), "deviceOwner": OWNER}
    return request("register", **usual | {"antenna": {"height": 20.0}} | params)


def slave_request(master, place=HERE, **params):
    usual = {"location": None, "masterDeviceDesc": master, "masterDeviceLocation": point(place)}
    return spectrum_request(MODE_1, **usual | params)


def schedules(spec):
    """(start, stop, {channel: dBm}) for each schedule, checked against sections 5.9 to 5.14."""
    info = spec["rulesetInfo"]
    assert (info["authority"], info["rulesetId"]) == ("us", RULESET)
    assert (type(info["maxLocationChange"]), type(info["maxPollingSecs"])) == (float, int)
    found = []
    for schedule in spec["spectrumSchedules"]:
        start, stop = schedule["eventTime"]["startTime"], schedule["eventTime"]["stopTime"]
        assert re.fullmatch(r"(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ){2}", start + stop)
        assert start < stop
        (spectrum,) = schedule["spectra"]
        assert repr(spectrum["resolutionBwHz"]) == "6000000.0"
        found.append((start, stop, _powers(spectrum["profiles"])))
    assert all(a[1] == b[0] for a, b in pairwise(found))
    return found


def _powers(profiles):
    powers = {}
    assert all(a[-1]["hz"] < b[0]["hz"] for a, b in pairwise(profiles))
    for profile in profiles:
        assert all(type(each["hz"]) is type(each["dbm"]) is float for each in profile)
        assert all(a["hz"] == b["hz"] for a, b in zip(profile[1::2], profile[2::2], strict=False))
        for low, high in zip(profile[::2], profile[1::2], strict=True):
            assert (high["hz"] - low["hz"], high["dbm"]) == (6e6, low["dbm"])
            powers[_CHANNEL_AT[low["hz"]]] = low["dbm"]
    return powers


def channels(result):
    (spec,) = result["spectrumSpecs"]
    return schedules(spec)[0][2]
