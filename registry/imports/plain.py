"""A plain table of one kind of record, with the API's field names. Its columns tell the kind."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from registry.imports.batch import Batch, Remark, RowReport, Scope
from registry.imports.cells import Cells
from registry.imports.links import link_fields
from registry.imports.stations import (
    LMS_SERVICES,
    add_station,
    class_of,
    pattern_points,
    station_name,
)
from registry.models import BasLink, LandMobileSite, TranslatorReceiveSite
from registry.reading.numbers import parse_number
from registry.reading.tables import Table
from registry.reading.text import ReadError
from registry.search import folded
from whitespace.shapes import KEYHOLE_MAX_KM

SOURCE = "Plain CSV"
_SHARED = ("call_sign", "channel", "lat", "lon")
_TRANSMITTER = ("transmitter_lat", "transmitter_lon")
_SPELLINGS = {"latitude": "lat", "longitude": "lon", "long": "lon"}


def knows(keys: list[str]) -> bool:
    return {"callsign", "channel"} <= set(keys)


def read(name: str, table: Table, batch: Batch) -> None:
    keys = [_SPELLINGS.get(key, key) for key in table.keys]
    form = next((each for each in _FORMS if folded(each.required[0]) in keys), None)
    if not form:
        marks = ", ".join(each.required[0] for each in _FORMS)
        raise ReadError(f"It needs one of these columns, to tell its kind: {marks}.")
    if missing := [each for each in (*_SHARED, *form.required) if folded(each) not in keys]:
        raise ReadError(f"These columns are missing from its headings: {', '.join(missing)}.")
    known = set(map(folded, (*_SHARED, *form.required, *form.optional)))
    for key, heading in zip(keys, table.headings, strict=True):
        if key in known and keys.count(key) > 1:
            raise ReadError(f"It has the column {heading} twice. Keep one.")
        if key and key not in known:
            batch.remarks.append(Remark("skipped", name, 0, heading[:40], "The column is unknown."))
    for row in table.rows:
        cells = Cells(dict(zip(keys, row.cells, strict=False)), row.line, table.decimal_mark)
        call_sign = " ".join(cells["call_sign"].upper().split())
        identities = (call_sign, station_name("US", cells["facility_id"]))
        with batch.row(name, row.line, call_sign, *identities) as report:
            table.check_width(row)
            form.add(report, cells)


def _station(report: RowReport, cells: Cells) -> None:
    service = cells["service"].upper() or "DT"
    cells.parsed("erp_kw", str)
    numbers: dict[str, Any] = {name: cells.whole(name) for name in _STATION_IDS}
    numbers |= {name: cells.number(name) for name in ("erp_kw", *_STATION_NUMBERS)}
    add_station(
        report,
        SOURCE,
        cells.place("lat", "lon"),
        state=cells["state"].upper(),
        services=class_of(LMS_SERVICES.get(service, service)),
        call_sign=cells.call_sign("call_sign"),
        country=cells["country"].upper() or "US",
        channel=cells.channel("channel"),
        service=service,
        pattern=cells.parsed("pattern", _pattern) if cells["pattern"] else None,
        **numbers,
    )


def _pattern(text: str) -> list[list[float]]:
    pairs = [each.split(":") for each in re.sub(r"\s*:\s*", ":", text).split()]
    if any(len(pair) != 2 for pair in pairs):
        raise ReadError("Write it as azimuth:field pairs, such as 0:1 10:0.97 20:0.9.")
    return pattern_points((parse_number(azimuth), parse_number(field)) for azimuth, field in pairs)


def _link(cells: Cells) -> dict[str, Any]:
    ends = cells.place("lat", "lon"), cells.place(*_TRANSMITTER)
    return link_fields(*ends, cells.channel("channel"), cells.doubts)


def _translator(report: RowReport, cells: Cells) -> None:
    site = TranslatorReceiveSite(
        received_call_sign=cells.call_sign("received_call_sign"),
        # Until its station is found on file, and the keyhole can end at the contour.
        keyhole_km=KEYHOLE_MAX_KM,
        **_link(cells),
    )
    _add(report, cells, "TV_TRANSLATOR", site)


def _bas_link(report: RowReport, cells: Cells) -> None:
    _add(report, cells, "BAS", BasLink(**_link(cells)))


def _land_mobile(report: RowReport, cells: Cells) -> None:
    lat, lon = cells.place("lat", "lon")
    site = LandMobileSite(
        channel=cells.channel("channel"),
        service=cells["service"].upper(),
        lat=lat,
        lon=lon,
        **{name: cells.number(name) or None for name in ("erp_w", "haat_m", "above_ground_m")},
    )
    _add(report, cells, "PLCMRS", site)


def _add(
    report: RowReport,
    cells: Cells,
    entity: str,
    record: TranslatorReceiveSite | BasLink | LandMobileSite,
) -> None:
    record.call_sign = cells.call_sign("call_sign")
    record.source, record.doubts = SOURCE, cells.doubts
    details = f"{record.channel} {record.lat} {record.lon} {cells['received_call_sign'].upper()}"
    record.source_key = f"{entity} {record.call_sign.replace('|', ' ')} 0|{details}"
    report.add(Scope(type(record)), record)


class _Form(NamedTuple):
    """The first required column is the one that tells the kind."""

    required: tuple[str, ...]
    optional: tuple[str, ...]
    add: Callable[[RowReport, Cells], None]


_STATION_IDS = ("facility_id", "site_number", "antenna_id")
_STATION_NUMBERS = ("above_sea_m", "above_ground_m", "haat_m", "rotation_deg")
_FORMS = (
    _Form(
        ("erp_kw",),
        ("country", "state", "service", "pattern", *_STATION_IDS, *_STATION_NUMBERS),
        _station,
    ),
    _Form(("received_call_sign", *_TRANSMITTER), (), _translator),
    _Form(_TRANSMITTER, (), _bas_link),
    _Form(("erp_w",), ("service", "haat_m", "above_ground_m"), _land_mobile),
)
