"""The tables in a weekly file of the FCC's Universal Licensing System.

They have no header and no quoting, so a bar or a line break in free text must be repaired.
"""

import re
from collections.abc import Container, Iterator

from registry.imports.batch import Batch, Remark
from registry.imports.cells import Cells
from registry.imports.members import Member

LATITUDE = ("lat_degrees", "lat_minutes", "lat_seconds", "lat_direction")
LONGITUDE = ("long_degrees", "long_minutes", "long_seconds", "long_direction")
# Counted from 1, as in the FCC's definitions.
FIELDS = {
    "HD": {"call_sign": 5, "status": 6, "service": 7, "authority": 29},
    "FR": {"location": 7, "antenna": 8, "frequency": 11, "upper_edge": 12, "erp": 17},
    "LO": {"type": 7, "class": 8, "location": 9, "fixed_location": 11}
    | dict(zip(LATITUDE + LONGITUDE, range(20, 28), strict=True)),
    "AN": {"antenna": 7, "location": 8, "height": 12, "haat": 20},
    "PA": {"location": 8, "antenna": 9, "receiver": 10},
}
# Tables in which free text comes before a useful field: their width, and where the text starts.
_FREE_TEXT = {"LO": (51, 12), "AN": (38, 13)}
_START = re.compile(r"([A-Z][A-Z0-9])\|(\d+)\|")
_LONGEST_RECORD = 100_000


def table_of(member: Member) -> str:
    return start[1] if (start := _START.match(member.head.lstrip())) else ""


def rows(member: Member, batch: Batch, licences: Container[str] | None) -> Iterator[Cells]:
    """The rows of these licences, by system ID. A call sign is no key: it is given out again."""
    table = table_of(member)
    columns = {"system_id": 2, **FIELDS[table]}
    for line, system_id, record in _records(member, table):
        if licences is not None and system_id not in licences:
            continue
        parts = record.split("|")
        width, text_at = _FREE_TEXT.get(table, (len(parts), 0))
        if (extra := len(parts) - width) > 0 and not _is_aligned(table, parts):
            del parts[text_at : text_at + extra]
            cause = "A bar inside a text field was repaired."
            batch.remarks.append(Remark("doubtful", member.name, line, parts[4][:40], cause))
        values = (parts[at - 1] if at <= len(parts) else "" for at in columns.values())
        yield Cells.named(columns, values, line)


def _is_aligned(table: str, parts: list[str]) -> bool:
    """The FCC adds fields at the end from time to time, which moves nothing."""
    return table == "LO" and parts[22] in {"N", "S"} and parts[26] in {"E", "W"}


def _records(member: Member, table: str) -> Iterator[tuple[int, str, str]]:
    first, system_id, record = 0, "", ""
    with member.text() as text:
        for number, line in enumerate(iter(lambda: text.readline(_LONGEST_RECORD), ""), 1):
            if (start := _START.match(line)) and start[1] == table:
                if first:
                    yield first, system_id, record
                first, system_id, record = number, start[2], line
            elif len(record) < _LONGEST_RECORD:
                record += line
    if first:
        yield first, system_id, record
