"""Handing each file to the reader that knows its content."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from types import ModuleType

from registry.imports import cdbs, google, lms, plain, post_auction, tvquery, tvstudy, uls
from registry.imports.batch import Batch, ImportStoppedError, Remark
from registry.imports.dumps import is_dump
from registry.imports.members import Member, members_of
from registry.reading.tables import NoHeaderError, read_table
from registry.reading.text import ReadError

# Each has `knows(member)` and `read(members, batch)`, and gets all its files at once.
_STREAM_READERS = (lms, cdbs, uls, tvquery)
# Each has `knows(headings)` and `read(name, table, batch)`.
_TABLE_READERS = (google, tvstudy, post_auction, plain)
_KNOWN = (
    "LMS, CDBS and ULS tables, TV Query output, the post-auction plan, TVStudy parameters, "
    "Google's spectrum database export, and the plain CSV files in docs/data.md"
)
_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".zip")


def read_paths(paths: Iterable[Path]) -> Batch:
    """Strangers in a folder or zip are skipped. A named file that cannot be read stops it all."""
    batch = Batch()
    streams: dict[ModuleType, list[Member]] = defaultdict(list)
    with ExitStack() as archives:
        for path in paths:
            members = members_of(path, archives)
            known = [each for each in members if _take(each, path, streams, batch)]
            batch.files += [each.name for each in known]
            # The FCC serves each table of LMS and CDBS as a zip, so `*.zip` names unused ones.
            if not (known or any(map(is_dump, members))):
                raise ImportStoppedError(f"{path} holds no file of a known format: {_KNOWN}.")
        for reader in _STREAM_READERS:
            if reader in streams:
                reader.read(streams[reader], batch)
    return batch


def _take(
    member: Member, path: Path, streams: dict[ModuleType, list[Member]], batch: Batch
) -> bool:
    for reader in _STREAM_READERS:
        if reader.knows(member):
            streams[reader].append(member)
            return True
    try:
        if is_dump(member) or uls.is_table(member):
            batch.remarks.append(Remark("skipped", member.name, 0, "", "The table is not needed."))
            return False
        if member.head.lstrip().lower().startswith(("<!doctype html", "<html")):
            raise ReadError("It is a web page, perhaps the error page of a failed download.")
        table = read_table(
            member.whole(), lambda keys: any(each.knows(keys) for each in _TABLE_READERS)
        )
        reader = next(each for each in _TABLE_READERS if each.knows(table.keys))
        reader.read(member.name, table, batch)
    except ReadError as error:
        is_table = member.name.lower().endswith(_TABLE_SUFFIXES)
        if member.name == path.name or (is_table and not isinstance(error, NoHeaderError)):
            message = f"{member.name}: {error} The known formats are {_KNOWN}."
            raise ImportStoppedError(message) from error
        batch.remarks.append(Remark("skipped", member.name, 0, "", str(error)))
        return False
    return True
