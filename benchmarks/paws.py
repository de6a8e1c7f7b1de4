"""Authenticated, logged getSpectrum under load, and a REST query beside /healthz.

The load comes from wrk, on the same machine. TVWS_BENCHMARK_SECONDS is the length of each run.
"""

import json
import os
import random
import re
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlencode

from benchmarks.fleet import DEVICES, fleet_installation
from benchmarks.national import descendants, random_places
from benchmarks.refresh import cpu_s

_CONNECTIONS = 12
_PORTABLE_ID = "ABC-M1"
_QUERIES = 500
_SECONDS = int(os.environ.get("TVWS_BENCHMARK_SECONDS", 10))


class Run(NamedTuple):
    requests: int
    failures: int
    per_second: float
    median_ms: float
    p99_ms: float

    def __str__(self) -> str:
        return (
            f"{self.per_second:,.0f} a second, median {self.median_ms:.2f} ms, "
            f"99th percentile {self.p99_ms:.1f} ms, {self.failures} failed"
        )


def main() -> None:
    if not shutil.which("wrk"):
        sys.exit("The load generator wrk is missing. On Debian or Ubuntu: sudo apt install wrk")
    with fleet_installation() as site:
        fixed, portable = spectrum_requests()
        with site.serving():
            _load(site, fixed[-5000:], seconds=5)  # Every thread connects and loads its code.
            print(f"{DEVICES:,} registered devices, {os.cpu_count()} cores")
            # No device asks twice, since a second call within a minute writes less.
            print(f"{_CONNECTIONS} clients that keep their connections:")
            _under_load(site, "keep-alive", fixed[::2], portable[::2])
            print(f"{_CONNECTIONS} clients that connect for each request:")
            _under_load(site, "close", fixed[1::2], portable[1::2])
            print("One request at a time:")
            _queries(site)


def spectrum_requests() -> tuple[list[str], list[str]]:
    """One for each registered device, and as many from portable ones, in no order."""
    from availability.models import ChannelList
    from registry.models import ApiKey, CertifiedModel, FixedDevice, Operator, User
    from tests import builders

    if not CertifiedModel.objects.filter(fcc_id=_PORTABLE_ID).exists():
        builders.certify(_PORTABLE_ID, "mode_2")
    user = User.objects.first() or User.objects.create_user("noc@radio-works.example")
    keys = {each.pk: ApiKey.issue(each, "Benchmark", user) for each in Operator.objects.all()}
    # A device whose mast stands too high gets a refusal, which is less work than a list.
    served = ChannelList.objects.filter(refusal__isnull=True)
    columns = ("operator", "fcc_id", "serial_number", "lat", "lon")
    devices = list(FixedDevice.objects.filter(channel_list__in=served).values_list(*columns))
    random.shuffle(devices)
    fixed, portable = [], []
    for operator, fcc_id, *radio in devices:
        fixed.append(_http("/paws/", keys[operator], _call("FIXED", fcc_id, *radio)))
        portable.append(_http("/paws/", keys[operator], _call("MODE_2", _PORTABLE_ID, *radio)))
    return fixed, portable


def _call(kind: str, fcc_id: str, serial_number: str, lat: float, lon: float) -> str:
    params = {
        "type": "AVAIL_SPECTRUM_REQ",
        "version": "1.0",
        "deviceDesc": {"fccId": fcc_id, "serialNumber": serial_number, "fccTvbdDeviceType": kind},
        "location": {"point": {"center": {"latitude": lat, "longitude": lon}}},
    }
    method = "spectrum.paws.getSpectrum"
    return json.dumps({"jsonrpc": "2.0", "id": "1", "method": method, "params": params})


def _http(path: str, key: str = "", body: str = "") -> str:
    lines = [f"{'POST' if body else 'GET'} {path} HTTP/1.1", "Host: 127.0.0.1"]
    if body:
        lines += [f"Authorization: Bearer {key}", "Content-Type: application/json"]
        lines += [f"Content-Length: {len(body)}"]
    return "\r\n".join([*lines, "", body])


def _under_load(site: Any, connection: str, fixed: list[str], portable: list[str]) -> None:
    def sent(requests: list[str]) -> list[str]:
        return [each.replace("\r\n", f"\r\nConnection: {connection}\r\n", 1) for each in requests]

    print(f"  /healthz: {_load(site, sent([_http('/healthz')]))}", flush=True)
    _spectrum(site, "registered fixed", sent(fixed))
    _spectrum(site, "Mode II", sent(portable))


def _spectrum(site: Any, who: str, requests: Sequence[str]) -> None:
    """Every answer is a 200, so it is the log that tells lists from refusals."""
    from availability.paws.models import Exchange

    before = Exchange.objects.latest("pk").pk
    cpu_before_s = _web_cpu_s(site)
    run = _load(site, requests)
    cpu_ms = (_web_cpu_s(site) - cpu_before_s) / run.requests * 1000
    logged = Exchange.objects.filter(pk__gt=before, schedule__isnull=False).count()
    print(f"  getSpectrum, {who} devices: {run}")
    print(f"    {run.requests:,} answers, {logged:,} lists in the log", end=", ")
    print(f"{cpu_ms:.2f} ms of the web server's CPU each", flush=True)


def _web_cpu_s(site: Any) -> float:
    processes = descendants(site.process.pid)
    return sum(cpu_s(pid) for pid, command in processes.items() if "gunicorn" in command)


def _queries(site: Any) -> None:
    health = _load(site, [_http("/healthz")], connections=1)
    print(f"  /healthz: {health}")
    for name, device in (
        ("Mode II", {"device": "mode_2"}),
        ("fixed, with its HAAT", {"device": "fixed", "height_m": "20"}),
    ):
        queries = (urlencode({"lat": a, "lon": b} | device) for a, b in random_places(_QUERIES))
        requests = [_http(f"/api/v1/channels/?{each}") for each in queries]
        _load(site, requests)  # Each process reads the terrain.
        run = _load(site, requests, connections=1)
        print(f"  REST query, {name}: {run}")
        print(f"    {run.median_ms / health.median_ms:.1f} times /healthz", flush=True)


def _load(
    site: Any, requests: Sequence[str], connections: int = _CONNECTIONS, seconds: int = _SECONDS
) -> Run:
    (file := site.home / "requests").write_bytes("\0".join(requests).encode())
    script = Path(__file__).with_name("replay.lua")
    options = ["-t1", f"-c{connections}", f"-d{seconds}", "--timeout=30", f"-s{script}"]
    done = subprocess.run(
        ["wrk", *options, site.url, "--", file], check=True, capture_output=True, text=True
    )
    return Run(*json.loads(re.findall(r"^\[.*\]$", done.stdout, re.MULTILINE)[0]))
