"""An LMS of the real size, imported and then imported again; and the national set again."""

import csv
import subprocess
import time
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from resource import RUSAGE_CHILDREN, getrusage
from typing import Any

from benchmarks import national
from tests.angles import sexagesimal
from tests.shared_data import DATA, NATIONAL_STATIONS

# Rows in February 2026. The tables that were not counted then are as long as their neighbours.
_FACILITIES, _FILINGS, _LOCATIONS, _ANTENNAS = 177_321, 1_221_773, 398_534, 333_930
Row = dict[str, object]


def main() -> None:
    with national.empty_installation() as site:
        with zipfile.ZipFile(
            dump := site.home / "lms.zip", "w", zipfile.ZIP_DEFLATED, True, 1
        ) as lms:
            _write_lms(lms)
            print(f"LMS: {sum(each.file_size for each in lms.infolist()) / 1e6:,.0f} MB unpacked")
        _measure("LMS into an empty folder", site, dump)
        _measure("LMS again", site, dump)
    with national.empty_installation() as site:
        for what in ("The national set into an empty folder", "The national set again"):
            _measure(what, site, *(DATA / name for name in NATIONAL_STATIONS))


def _measure(what: str, site: Any, *paths: Path) -> None:
    start, cpu_s, peak_mb = time.perf_counter(), _cpu_s(), 0.0
    with (log := site.home / "import.log").open("w") as file:
        command = site.command("import_fcc", *paths)
        process = subprocess.Popen(command, env=site.environment, stdout=file, stderr=file)
    while process.poll() is None:
        with suppress(OSError, StopIteration):
            family = [process.pid, *national.descendants(process.pid)]
            peak_mb = max(peak_mb, sum(map(national.peak_memory_mb, family)))
        time.sleep(0.1)
    lines = log.read_text().splitlines()
    if process.returncode:
        raise SystemExit(lines[-1])
    print(
        f"{what}: {time.perf_counter() - start:.1f} s, {_cpu_s() - cpu_s:.1f} s of CPU, "
        f"{peak_mb:.0f} MB in all its processes",
        *(line for line in lines if line.startswith("TV stations")),
        sep="\n  ",
        flush=True,
    )


def _cpu_s() -> float:
    return sum(getrusage(RUSAGE_CHILDREN)[:2])


def _write_lms(lms: zipfile.ZipFile) -> None:
    """The real sample's rows, with the 2014 stations among radio stations and old filings."""
    with (DATA / "stations/google_2014/tv_us.csv").open() as file:
        stations = list(csv.DictReader(file))
    for name, count, make in (
        ("facility", _FACILITIES, _facility),
        ("license_filing_version", _FILINGS, _filing),
        ("application_facility", _FILINGS, _application),
        ("app_location", _LOCATIONS, _location),
        ("app_antenna", _ANTENNAS, _antenna),
        ("app_antenna_frequency", _ANTENNAS, _frequency),
    ):
        with lms.open(f"{name}.dat", "w") as table:
            table.writelines(line.encode() for line in _lines(name, count, make, stations))
    with lms.open("app_antenna_field_value.dat", "w") as table:
        table.write(b"aafv_aant_antenna_record_id|aafv_azimuth|aafv_field_value|^|\n")
        for number in range(0, 80_000, 2):
            fields = (
                f"{_id(number)}|{10 * at}|{1 - at * (36 - at) / 400:.3f}|^|\n" for at in range(36)
            )
            table.write("".join(fields).encode())


def _lines(
    name: str, count: int, make: Callable[[int, Any, bool], Row], stations: list[Any]
) -> Iterator[str]:
    header, sample = (DATA / f"stations/lms_2026_krem/{name}.dat").read_text().splitlines()
    template: Row = dict(zip(header.split("|")[:-1], sample.split("|"), strict=False))
    yield header + "\n"
    for number in range(count):
        row = template | make(number, stations[number % len(stations)], number < len(stations))
        yield "|".join(map(str, row.values())) + "|\n"


def _id(number: int) -> str:
    return f"25076f9190a2e281{number:016x}"


def _facility(number: int, station: Any, is_current: bool) -> Row:
    return {
        "facility_id": number + 1,
        "callsign": station["uid"],
        "community_served_state": "",
        "latest_filing_version_id": _id(number),
        "service_code": "DTV" if number < 40_000 else "FM",
        "facility_status": "LICEN" if is_current else "CPAPP",
    }


def _filing(number: int, station: Any, is_current: bool) -> Row:
    # A third of the filings are for TV, and half of those are active.
    return {
        "filing_version_id": _id(number),
        "service_code": "DTV" if is_current or not number % 3 else "FM",
        "active_ind": "Y" if is_current or number % 2 else "N",
        "auth_type_code": "L" if is_current else "C",
    }


def _application(number: int, station: Any, is_current: bool) -> Row:
    key = {"afac_application_id": _id(number), "afac_facility_id": number % _FACILITIES + 1}
    return {**key, "afac_channel": station["channel"]}


def _location(number: int, station: Any, is_current: bool) -> Row:
    row: Row = {"aloc_aapp_application_id": _id(number), "aloc_loc_record_id": _id(number)}
    for axis, column, letters in (("lat", "latitude", "NS"), ("long", "longitude", "EW")):
        names = (f"aloc_{axis}_{part}" for part in ("deg", "mm", "ss", "dir"))
        row.update(zip(names, sexagesimal(float(station[column]), letters), strict=True))
    return row


def _antenna(number: int, station: Any, is_current: bool) -> Row:
    key = {"aant_aloc_loc_record_id": _id(number), "aant_antenna_record_id": _id(number)}
    return {**key, "aant_rc_amsl": station["rcamsl_meters"]}


def _frequency(number: int, station: Any, is_current: bool) -> Row:
    erp_kw = float(station["erp_watts"]) / 1000
    return {"aafq_aant_antenna_record_id": _id(number), "aafq_power_erp_kw": erp_kw}
