"""Authenticated, logged getSpectrum under load, and a REST query beside /healthz."""

import os
from collections.abc import Sequence
from typing import Any
from urllib.parse import urlencode

from benchmarks.fleet import DEVICES, fleet_installation
from benchmarks.load import CONNECTIONS, http_request, load, require_wrk, spectrum_requests
from benchmarks.national import cpu_s, descendants, random_places

_QUERIES = 500


def main() -> None:
    require_wrk()
    with fleet_installation() as site:
        fixed, portable = spectrum_requests()
        with site.serving():
            load(site, fixed[-5000:], seconds=5)  # Every thread connects and loads its code.
            print(f"{DEVICES:,} registered devices, {os.cpu_count()} cores")
            # No device asks twice, since a second call within a minute writes less.
            print(f"{CONNECTIONS} clients that keep their connections:")
            _under_load(site, "keep-alive", fixed[::2], portable[::2])
            print(f"{CONNECTIONS} clients that connect for each request:")
            _under_load(site, "close", fixed[1::2], portable[1::2])
            print("One request at a time:")
            _queries(site)
            print(f"The log takes {_log_entry_bytes():.0f} bytes an entry, with its indexes.")


def _under_load(site: Any, connection: str, fixed: list[str], portable: list[str]) -> None:
    def sent(requests: list[str]) -> list[str]:
        return [each.replace("\r\n", f"\r\nConnection: {connection}\r\n", 1) for each in requests]

    print(f"  /healthz: {load(site, sent([http_request('/healthz')]))}", flush=True)
    _spectrum(site, "registered fixed", sent(fixed))
    _spectrum(site, "Mode II", sent(portable))


def _spectrum(site: Any, who: str, requests: Sequence[str]) -> None:
    """Every answer is a 200, so it is the log that tells lists from refusals."""
    from availability.paws.models import Exchange

    before = Exchange.objects.latest("pk").pk
    cpu_before_s = _web_cpu_s(site)
    run = load(site, requests)
    cpu_ms = (_web_cpu_s(site) - cpu_before_s) / run.requests * 1000
    logged = Exchange.objects.filter(pk__gt=before, schedule__isnull=False).count()
    print(f"  getSpectrum, {who} devices: {run}")
    print(f"    {run.requests:,} answers, {logged:,} lists in the log", end=", ")
    print(f"{cpu_ms:.2f} ms of the web server's CPU each", flush=True)


def _web_cpu_s(site: Any) -> float:
    processes = descendants(site.process.pid)
    return sum(cpu_s(pid) for pid, command in processes.items() if "gunicorn" in command)


def _queries(site: Any) -> None:
    health = load(site, [http_request("/healthz")], connections=1)
    print(f"  /healthz: {health}")
    for name, device in (
        ("Mode II", {"device": "mode_2"}),
        ("fixed, with its HAAT", {"device": "fixed", "height_m": "20"}),
    ):
        queries = (urlencode({"lat": a, "lon": b} | device) for a, b in random_places(_QUERIES))
        requests = [http_request(f"/api/v1/channels/?{each}") for each in queries]
        load(site, requests)  # Each process reads the terrain.
        run = load(site, requests, connections=1)
        print(f"  REST query, {name}: {run}")
        print(f"    {run.median_ms / health.median_ms:.1f} times /healthz", flush=True)


def _log_entry_bytes() -> float:
    from django.db import connection

    from availability.paws.models import Exchange

    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_total_relation_size(%s)", [Exchange._meta.db_table])
        return float(cursor.fetchone()[0] / Exchange.objects.count())
