"""The syntax that LMS and CDBS share: cells between bars, and a record that ends only at `|^|`."""

from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from operator import itemgetter
from typing import NamedTuple

from registry.imports.batch import Batch, ImportStoppedError, Remark
from registry.imports.cells import Cells
from registry.imports.members import Member
from registry.imports.stations import pattern_points

_END = "|^|"
_BLOCK_CHARACTERS = 1 << 20


class Layout(NamedTuple):
    """Where a table's useful columns lie. The first is the key by which rows are picked."""

    positions: dict[str, int]
    # How many cells a record may have.
    widths: Container[int]
    has_header: bool = False


def is_dump(member: Member) -> bool:
    return _END in member.head


def first_record(member: Member) -> list[str]:
    return [cell.strip() for cell in member.head.partition(_END)[0].split("|")]


def rows(
    member: Member,
    layout: Layout,
    batch: Batch,
    wanted: Container[str] | None = None,
    on_damage: Callable[[str], object] = lambda key: None,
) -> Iterator[Cells]:
    """The rows whose key is wanted. `on_damage` gets each cell that may be a bad row's key."""
    positions = list(layout.positions.values())
    pick, key = itemgetter(*positions), positions[0]
    records = _records(member)
    if layout.has_header:
        next(records)
    for line, record in records:
        cells = record.split("|")
        if len(cells) in layout.widths:
            if wanted is None or cells[key] in wanted:
                yield Cells.named(layout.positions, pick(cells), line)
            continue
        # A stray or lost bar moves the key, but not far.
        near = cells[max(key - 2, 0) : key + 3]
        if keys := [cell for cell in near if wanted is None or cell in wanted]:
            cause = f"The row has {len(cells)} cells, which is not the table's number."
            batch.remarks.append(Remark("rejected", member.name, line, "", cause))
            for cell in keys:
                on_damage(cell)


def _records(member: Member) -> Iterator[tuple[int, str]]:
    """Each with the line that it starts on."""
    line, rest = 1, ""
    with member.text() as text:
        while block := text.read(_BLOCK_CHARACTERS):
            *records, rest = (rest + block).split(_END)
            for record in records:
                yield line + record.startswith("\n"), record.replace("\n", "")
                line += record.count("\n")
            if len(rest) > _BLOCK_CHARACTERS:
                raise ImportStoppedError(f"{member.name}: The record after line {line} never ends.")
    if rest.strip("\n \t\x1a"):
        raise ImportStoppedError(f"{member.name} is cut off after line {line}.")


def one_of_each(members: Iterable[Member], table_of: Callable[[Member], str]) -> dict[str, Member]:
    tables: dict[str, Member] = {}
    for member in members:
        if (twin := tables.setdefault(table_of(member), member)) is not member:
            raise ImportStoppedError(
                f"{twin.container.name}/{twin.name} and {member.container.name}/{member.name} "
                "are the same table. Give one of them."
            )
    return tables


def require(system: str, needed: Sequence[str], tables: Container[str]) -> None:
    if missing := [name for name in needed if name not in tables]:
        raise ImportStoppedError(
            f"These {system} tables are missing: {', '.join(missing)}. Give them in the same run."
        )


def patterns(
    member: Member, layout: Layout, batch: Batch, wanted: Container[str] | None
) -> dict[str, list[list[float]]]:
    """From a table of antenna, azimuth and field. An antenna with a bad row has no pattern."""
    key, azimuth, field = layout.positions
    pairs: dict[str, list[tuple[float, float]]] = defaultdict(list)
    lines, spoilt = {}, set[str]()
    for cells in rows(member, layout, batch, wanted, spoilt.add):
        lines[cells[key]] = cells.line
        try:
            cells.parsed(field, str)
            pairs[cells[key]].append((cells.number(azimuth), cells.number(field)))
        except ValueError as error:
            batch.remarks.append(
                Remark("rejected", member.name, cells.line, cells[key], str(error))
            )
            spoilt.add(cells[key])
    found = {}
    for antenna, points in pairs.items():
        if antenna not in spoilt:
            with batch.row(member.name, lines[antenna], antenna):
                found[antenna] = pattern_points(points)
    return found
