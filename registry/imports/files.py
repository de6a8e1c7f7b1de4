"""Finding the files to import, and handing each to the reader that knows its content."""

import io
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePosixPath

from registry.imports import google, tvstudy
from registry.imports.batch import Batch, ImportStoppedError, Remark
from registry.reading.tables import MAX_FILE_MB, NoHeaderError, read_file, read_table
from registry.reading.text import ReadError
from registry.reading.workbooks import is_workbook

MAX_FILES = 1000
_READERS = (google, tvstudy)
_KNOWN = "Google's spectrum database export, and TVStudy parameters"
_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".zip")


def read_paths(paths: Iterable[Path]) -> Batch:
    """Strangers in a folder or zip are skipped. A named file that cannot be read stops it all."""
    batch = Batch()
    for path in paths:
        known = len(batch.files)
        for name, data in _contents(path):
            try:
                _read(name, data, batch)
            except ReadError as error:
                is_stranger = isinstance(error, NoHeaderError) or not name.lower().endswith(
                    _TABLE_SUFFIXES
                )
                if name == path.name or not is_stranger:
                    raise ImportStoppedError(
                        f"{name}: {error} The known formats are {_KNOWN}."
                    ) from error
                batch.remarks.append(Remark("skipped", name, 0, "", str(error)))
        if len(batch.files) == known:
            raise ImportStoppedError(f"{path} holds no file of a known format: {_KNOWN}.")
    return batch


def _read(name: str, data: bytes, batch: Batch) -> None:
    table = read_table(data, lambda keys: any(reader.knows(keys) for reader in _READERS))
    next(reader for reader in _READERS if reader.knows(table.keys)).read(name, table, batch)
    batch.files.append(name)


def _contents(path: Path) -> Iterator[tuple[str, bytes]]:
    files = [path]
    if path.is_dir():
        files = sorted(
            each
            for each in path.rglob("*")
            if each.is_file() and _is_visible(each.relative_to(path).parts)
        )
    _check_count(path, len(files))
    for file in files:
        try:
            data = read_file(file)
        except ReadError as error:
            raise ImportStoppedError(f"{file}: {error}") from error
        if data.startswith(b"PK") and not is_workbook(data):
            yield from _unzipped(file, data)
        else:
            yield file.name, data


def _unzipped(file: Path, data: bytes) -> Iterator[tuple[str, bytes]]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            entries = [each for each in archive.infolist() if not each.is_dir()]
            _check_count(file, len(entries))
            if sum(entry.file_size for entry in entries) > MAX_FILE_MB * 10**6:
                raise ImportStoppedError(f"{file} unpacks to over the limit of {MAX_FILE_MB} MB.")
            for entry in sorted(entries, key=lambda entry: entry.filename):
                inner = PurePosixPath(entry.filename)
                if _is_visible(inner.parts):
                    yield inner.name, archive.read(entry)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise ImportStoppedError(f"{file} is a damaged, cut off or locked zip file.") from error


def _check_count(path: Path, count: int) -> None:
    if count > MAX_FILES:
        raise ImportStoppedError(f"{path} holds over the limit of {MAX_FILES:,} files.")


def _is_visible(parts: Iterable[str]) -> bool:
    return not any(part.startswith((".", "__MACOSX", "~$")) for part in parts)
