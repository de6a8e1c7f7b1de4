"""An authenticated, logged getSpectrum over HTTP, one call at a time, on the national set."""

from typing import Any

from benchmarks.national import (
    FINE_TERRAIN,
    national_installation,
    random_places,
    spread,
    warm_times_ms,
)

_CONTACT = {
    "fn": "Radio Works",
    "adr": {"street": "40 Mill Road"},
    "tel": "620-793-0142",
    "email": "noc@radio-works.example",
}
_REGISTRATION = {"owner": {"owner": _CONTACT, "operator": _CONTACT}, "antenna": {"height": 10}}


def _call(kind: str, place: tuple[float, float], **more: Any) -> dict[str, Any]:
    params = {
        "deviceDesc": {
            "fccId": f"ABC-{kind[0]}1",
            "serialNumber": str(place),
            "fccTvbdDeviceType": kind,
        },
        "location": {"point": {"center": {"latitude": place[0], "longitude": place[1]}}},
    }
    return {
        "jsonrpc": "2.0",
        "id": "1",
        "method": "spectrum.paws.getSpectrum",
        "params": params | more,
    }


def main() -> None:
    with national_installation() as site:
        site.certify("ABC-F1,fixed", "ABC-M1,mode_2")
        key = site.new_operator("Radio Works", "noc@radio-works.example")[1]

        def is_answered(call: dict[str, Any]) -> bool:
            return "result" in site.request("/paws/", call, key=key)[1]

        with site.serving():
            masts = random_places(300, FINE_TERRAIN)
            masts = [each for each in masts if is_answered(_call("FIXED", each, **_REGISTRATION))]
            for kind, places in (("MODE_2", random_places(500)), ("FIXED", masts)):
                calls = [_call(kind, place) for place in places]
                print(
                    f"{kind}: {sum(map(is_answered, calls))} of {len(calls)} places answered, ",
                    end="",
                )
                print(spread(warm_times_ms(is_answered, calls)))
