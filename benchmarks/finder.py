"""The channel finder on the national set: an answer with its map layers, and the area maps."""

import re
import statistics
import time
from typing import Any
from urllib.parse import urlencode

from benchmarks.national import (
    descendants,
    enter,
    national_installation,
    peak_memory_mb,
    random_places,
    spread,
    warm_times_ms,
)
from whitespace.rulesets import RULESET_NAMES

_CROWDED = ("Los Angeles, CA", "New York, NY", "Salt Lake City, UT", "Fresno, CA", "Detroit, MI")


def _answers(ruleset: str) -> None:
    from django.test import Client

    from availability.finder.forms import parse_spot

    client, sizes_kb = Client(SERVER_NAME="localhost"), []

    def load(place: str) -> None:
        """The page, which holds the selected channel's zones, and the base map around it."""
        lat, lon = parse_spot(place)[:2]
        box = {"west": lon - 3, "east": lon + 3, "south": lat - 2, "north": lat + 2}
        page = client.get("/", {"q": place, "height": "20", "ruleset": ruleset})
        base = client.get(re.findall(r'data-base="([^"]+)', page.text)[0], box)
        sizes_kb.append((len(page.content) + len(base.content)) / 1000)

    places = [*_CROWDED, *(f"{lat}, {lon}" for lat, lon in random_places(60))]
    times_ms = warm_times_ms(load, places)
    print(f"Answer with map layers, {ruleset}: {spread(times_ms)}, worst {times_ms[-1]:.0f} ms")
    print(
        f"  uncompressed: median {statistics.median(sizes_kb):.0f} KB, most {max(sizes_kb):.0f} KB"
    )


def _area_map(site: Any, **query: str) -> None:
    start = time.perf_counter()
    while "Computing" in site.request(f"/finder/map/?{urlencode(query)}")[1]:
        time.sleep(2)
    print(f"Map of the lower 48, {', '.join(query.values())}: {time.perf_counter() - start:.0f} s")


def main() -> None:
    with national_installation() as site:
        with site.serving():
            _area_map(site, device="portable", ruleset=RULESET_NAMES[0])
            for ruleset in RULESET_NAMES:
                _area_map(site, device="fixed-30", ruleset=ruleset)
                for place in _CROWDED:
                    site.request("/", q=place, ruleset=ruleset)
            largest_mb = max(map(peak_memory_mb, descendants(site.process.pid)))
            print(f"Largest serving process: {largest_mb:.0f} MB")
        enter(site)
        for ruleset in RULESET_NAMES:
            _answers(ruleset)
