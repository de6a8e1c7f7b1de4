"""The files under a path and inside its zips, each read as a stream."""

import codecs
import io
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path, PurePosixPath
from typing import IO

from registry.imports.batch import ImportStoppedError
from registry.reading.tables import MAX_FILE_MB
from registry.reading.text import ReadError

MAX_FILES = 1000
# The whole of LMS is 1.6 GB zipped.
MAX_UNPACKED_GB = 50
_HEAD_CHARACTERS = 16_384
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError)


@dataclass(frozen=True)
class Member:
    """`container` is the zip or folder that holds it."""

    name: str
    container: Path
    size: int
    opener: Callable[[], IO[bytes]]

    @property
    def stem(self) -> str:
        return self.name.lower().partition(".")[0]

    @contextmanager
    def binary(self) -> Iterator[IO[bytes]]:
        try:
            with self.opener() as file:
                yield file
        except _ZIP_ERRORS as error:
            raise _damaged(self.container) from error
        except OSError as error:
            message = f"{self.name}: It cannot be opened: {error.strerror}."
            raise ImportStoppedError(message) from error

    @contextmanager
    def text(self) -> Iterator[IO[str]]:
        """No cell that is used has a letter beyond ASCII, so a code page does not matter."""
        with self.binary() as file:
            start = file.read(4)
        encoding = "utf-8-sig"
        if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            encoding = "utf-16"
        elif start.count(0) == 2:
            encoding = "utf-16-le" if start[0] else "utf-16-be"
        with self.binary() as file:
            yield io.TextIOWrapper(file, encoding, errors="replace")

    @cached_property
    def head(self) -> str:
        with self.text() as text:
            return text.read(_HEAD_CHARACTERS)

    def whole(self) -> bytes:
        if self.size > MAX_FILE_MB * 10**6:
            raise ReadError(f"It is over the limit of {MAX_FILE_MB} MB.")
        with self.binary() as file:
            return file.read(MAX_FILE_MB * 10**6)


def members_of(path: Path, archives: ExitStack) -> list[Member]:
    """Zips stay open until `archives` closes."""
    files = [path]
    if path.is_dir():
        files = sorted(
            each
            for each in path.rglob("*")
            if each.is_file() and _is_visible(each.relative_to(path).parts)
        )
    _check_count(path, len(files))
    found = []
    for file in files:
        if not file.is_file():
            raise ImportStoppedError(f"{file}: It cannot be opened: there is no such file.")
        member = Member(file.name, file.parent, file.stat().st_size, partial(_opened, file))
        is_zip = member.head.startswith(("PK\3\4", "PK\5\6"))
        found += _unzipped(file, member, archives) if is_zip else [member]
    return found


def _opened(file: Path) -> IO[bytes]:
    return file.open("rb")


def _unzipped(file: Path, whole: Member, archives: ExitStack) -> list[Member]:
    try:
        archive = archives.enter_context(zipfile.ZipFile(file))
    except (*_ZIP_ERRORS, OSError) as error:
        raise _damaged(file) from error
    if "xl/workbook.xml" in archive.namelist():
        return [whole]
    entries = [each for each in archive.infolist() if not each.is_dir()]
    _check_count(file, len(entries))
    if sum(entry.file_size for entry in entries) > MAX_UNPACKED_GB * 10**9:
        raise ImportStoppedError(f"{file} unpacks to over the limit of {MAX_UNPACKED_GB} GB.")
    return [
        Member(inner.name, file / inner.parent, entry.file_size, partial(archive.open, entry))
        for entry in sorted(entries, key=lambda entry: entry.filename)
        if _is_visible((inner := PurePosixPath(entry.filename)).parts)
    ]


def _damaged(file: Path) -> ImportStoppedError:
    return ImportStoppedError(f"{file.name} is a damaged, cut off or locked zip file.")


def _check_count(path: Path, count: int) -> None:
    if count > MAX_FILES:
        raise ImportStoppedError(f"{path} holds over the limit of {MAX_FILES:,} files.")


def _is_visible(parts: Iterable[str]) -> bool:
    return not any(part.startswith((".", "__MACOSX", "~$")) for part in parts)
