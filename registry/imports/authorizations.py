"""The FCC's list of white space equipment authorizations, as JSON, XML or a table."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple
from xml.etree import ElementTree

from dateutil import parser

from registry.certification import parse_fcc_id, read_certified
from registry.models import CertifiedModel
from registry.models.devices import fcc_id_key
from registry.reading.tables import NoHeaderError, read_table
from registry.reading.text import ReadError, decode, quoted
from registry.reading.workbooks import is_workbook
from registry.search import folded

_TYPES = {"WGF": "fixed", "WG1": "mode_1", "WG2": "mode_2"}
# In the order of the XML form, whose element names are not published.
_KEYS = ("applicationpurpose", "equipmentclass", "fccid", "status", "statusdate")
_NEEDED = {"equipmentclass", "fccid"}
_NOT_GRANTED = re.compile(r"dismiss|den[iy]|revo[kc]|withdr|cancel|aside|pending", re.IGNORECASE)


class Listing(NamedTuple):
    """`notes` name the entries that certify nothing."""

    models: list[CertifiedModel]
    notes: list[str]


def read_listing(data: bytes) -> Listing:
    """The FCC's list or the plain table, whichever this is. Raises `ReadError`."""
    if (entries := _entries(data)) is None:
        return Listing(read_certified(data), [])
    if not any(entry.keys() >= _NEEDED for entry in entries):
        raise ReadError("No entry has an FCC ID and an equipment class.")
    models: dict[tuple[str, str], CertifiedModel] = {}
    notes = []
    for number, entry in sorted(enumerate(entries, 1), key=lambda each: _status_day(each[1])):
        try:
            fcc_id = parse_fcc_id(entry.get("fccid", ""))
            if (kind := _TYPES.get(entry.get("equipmentclass", "")[:3].upper())) is None:
                name = quoted(entry.get("equipmentclass", ""))
                raise ReadError(f"{fcc_id} is of the class {name}, not WGF, WG1 or WG2.")
            key = fcc_id_key(fcc_id)
            if _NOT_GRANTED.search(status := entry.get("status", "")):
                # A dismissed application for a change leaves the grant before it standing.
                if "revo" in status.lower():
                    models.pop((key, kind), None)
                raise ReadError(f"{fcc_id} has the status {quoted(status)}.")
            models[key, kind] = CertifiedModel(fcc_id=fcc_id, key=key, device_type=kind)
        except ReadError as error:
            notes.append(f"entry {number}: skipped: {error}")
    return Listing(list(models.values()), notes)


def _entries(data: bytes) -> list[dict[str, str]] | None:
    text = "" if is_workbook(data) else decode(data).lstrip()
    try:
        if text.startswith(("[", "{")):
            return list(_objects(json.loads(text)))
        if text.startswith("<"):
            return list(_elements(text))
    except (json.JSONDecodeError, ElementTree.ParseError, RecursionError) as error:
        raise ReadError(f"It is damaged or cut off: {error}.") from error
    try:
        table = read_table(data, lambda keys: set(keys) >= _NEEDED and "devicetype" not in keys)
    except NoHeaderError:
        return None
    return [dict(zip(table.keys, row.cells, strict=False)) for row in table.rows]


def _objects(node: object) -> Iterator[dict[str, str]]:
    """The entries, whatever wraps them."""
    if isinstance(node, dict) and "fccid" in map(folded, node):
        yield {folded(key): str(value or "").strip() for key, value in node.items()}
    elif isinstance(node, dict | list):
        for child in node.values() if isinstance(node, dict) else node:
            yield from _objects(child)


def _elements(text: str) -> Iterator[dict[str, str]]:
    if re.search(r"<!DOCTYPE|<html", text, re.IGNORECASE):
        raise ReadError("It is a web page, or XML with a document type, and not the FCC's list.")
    for grant in ElementTree.fromstring(text):
        named = {folded(each.tag.rpartition("}")[2]): (each.text or "").strip() for each in grant}
        values = ((each.text or "").strip() for each in grant)
        yield named if named.keys() >= _NEEDED else dict(zip(_KEYS, values, strict=False))


def _status_day(entry: dict[str, str]) -> int:
    with suppress(ValueError, OverflowError):
        return parser.parse(entry.get("statusdate", "")[:40], ignoretz=True).toordinal()
    return 0
