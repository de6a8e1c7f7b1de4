"""The national import, a channel query, a HAAT, and the memory of a serving process."""

from functools import partial
from typing import Any

from benchmarks import national
from benchmarks.national import FINE_TERRAIN, random_places, seconds, spread, warm_times_ms
from whitespace.channels import available_channels
from whitespace.devices import Device, DeviceType
from whitespace.haat import haat
from whitespace.rulesets import RULESET_NAMES, get_ruleset

_PLACES = 3000


def main() -> None:
    with national.empty_installation() as site:
        for what in ("Whole import, from an empty folder", "The same import again"):
            print(f"{what}: {seconds(partial(national.import_nation, site)):.1f} s")
        _serving_memory(site)
        national.enter(site)
        _in_process()


def _serving_memory(site: Any) -> None:
    with site.serving():
        for lat, lon in random_places(1000) + random_places(1000, FINE_TERRAIN):
            site.request("/api/v1/channels/", lat=lat, lon=lon, device="fixed", height_m=20)
        processes = national.descendants(site.process.pid)
        web_mb = max(
            national.peak_memory_mb(pid) for pid, line in processes.items() if "gunicorn" in line
        )
    print(f"Web process after 2,000 fixed queries across the country: {web_mb:.0f} MB at its peak")


def _in_process() -> None:
    from availability.asking import Question, ask
    from availability.live import current_snapshot
    from registry.terrain import configured_terrain

    places, terrain = random_places(_PLACES), configured_terrain()
    devices = {"Mode II": Device.mode_2()} | {
        f"fixed at {m} m HAAT": Device.fixed(20, m) for m in (30, 100, 240)
    }
    for name in RULESET_NAMES:
        ruleset = get_ruleset(name)
        query = partial(available_channels, current_snapshot().index(ruleset), ruleset)
        for label, device in devices.items():
            cases = [(device, *place) for place in places]
            times_ms = warm_times_ms(lambda case, query=query: query(*case), cases)  # type: ignore[misc]
            print(f"Query under {name}, {label}: {spread(times_ms)}")
    questions = [Question(*place, DeviceType.MODE_2) for place in places]
    print(
        "Mode II query with its check of the data revision: "
        f"{spread(warm_times_ms(ask, questions))}"
    )
    sites = random_places(_PLACES, FINE_TERRAIN)
    print(f"Warm HAAT: {spread(warm_times_ms(lambda site: haat(terrain, *site, 20), sites))}")
