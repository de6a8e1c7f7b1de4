"""A GeoTIFF on a web server, of which only the pieces that are read are downloaded."""

import hashlib
import io
import json
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, NamedTuple

import requests
from rasterio.io import DatasetReader

from whitespace.fetching import FetchError, PassingFetchError, Patience, fetch, new_session, refusal
from whitespace.terrain.disk import DiskCache
from whitespace.terrain.errors import TerrainError
from whitespace.terrain.tiles import open_raster

PIECE_BYTES = 1 << 18
# A tile that the server lacked is asked for again after this long.
ABSENT_FOR_S = 86_400
_RANGE = re.compile(r"bytes (\d+)-(\d+)/(\d+)")
_TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


class Version(NamedTuple):
    """A size of 0 is a file that the server says it does not have."""

    size: int
    tag: str


class RemoteTile:
    def __init__(self, url: str, disk: DiskCache, patience: Patience) -> None:
        self.url, self.name = url, url.rpartition("/")[2]
        self._disk, self._patience = disk, patience
        self._note = f"{self.name}.json"
        self._failure: Exception | None = None
        self._used: set[str] = set()

    def exists(self) -> bool:
        with self._reporting():
            return bool(self._version().size)

    @contextmanager
    def opened(self) -> Iterator[DatasetReader]:
        with self._reporting():
            version = self._version()
            try:
                with open_raster(self.name, self.name, partial(self._open, version)) as raster:
                    yield raster
            except TerrainError as error:
                if not self._failure:
                    # What was downloaded is no good, and must not be served again.
                    for name in (self._note, *self._used):
                        self._disk.forget(name)
                    raise
                raise self._failure from error
            if self._failure:
                raise self._failure

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            with new_session() as self._session:
                yield
        except (FetchError, OSError) as error:
            raise TerrainError(f"{self.name} could not be downloaded. {error}") from error

    def _open(self, version: Version, name: str, mode: str = "rb") -> "_Stream":
        if name != self.name:
            raise FileNotFoundError(name)
        return _Stream(self, version)

    def _version(self) -> Version:
        with suppress(ValueError):
            size, tag, noted_at = json.loads(self._disk.get(self._note) or b"")
            if size or time.time() - noted_at < ABSENT_FOR_S:
                return Version(size, tag)
        version, data = self._download(0)
        if version.size:
            self._disk.put(self._piece_name(version, 0), data)
        self._disk.put(self._note, json.dumps([*version, time.time()]).encode())
        return version

    def _piece_name(self, version: Version, number: int) -> str:
        return f"{self.name}.{hashlib.sha256(repr(version).encode()).hexdigest()[:12]}.{number}"

    def piece(self, version: Version, number: int) -> bytes:
        """Empty after a failure, which `opened` raises: no exception can pass through GDAL."""
        self._used.add(name := self._piece_name(version, number))
        try:
            data = self._disk.get(name)
            if data and len(data) == min(PIECE_BYTES, version.size - number * PIECE_BYTES):
                return data
            if not self._failure:
                found, data = self._download(number)
                if found != version:
                    self._disk.forget(self._note)
                    raise FetchError("It changed on the server while it was being read.")
                self._disk.put(name, data)
                return data
        except (FetchError, OSError) as error:
            self._failure = error
        return b""

    def _download(self, number: int) -> tuple[Version, bytes]:
        start = number * PIECE_BYTES
        headers = {"Range": f"bytes={start}-{start + PIECE_BYTES - 1}"}
        return fetch(self._session, self.url, headers, self._patience, partial(_read, start))


def _read(start: int, reply: requests.Response) -> tuple[Version, bytes]:
    if reply.status_code == 404:
        return Version(0, ""), b""
    if not reply.ok:
        raise refusal(reply)
    sent = _RANGE.fullmatch(reply.headers.get("Content-Range", ""))
    if not sent or int(sent[1]) != start:
        raise FetchError("The server sent something other than the part that was asked for.")
    data, size = b"", int(sent[3])
    for part in reply.iter_content(PIECE_BYTES):
        if len(data := data + part) > PIECE_BYTES:
            break
    if len(data) != min(PIECE_BYTES, size - start):
        raise PassingFetchError("The transfer broke off.")
    if not start and not data.startswith(_TIFF_MARKS):
        raise FetchError("The server sent something other than a GeoTIFF.")
    return Version(size, reply.headers.get("ETag", "")), data


class _Stream(io.RawIOBase):
    def __init__(self, tile: RemoteTile, version: Version) -> None:
        self._tile, self._version, self._at = tile, version, 0
        self._last = (-1, b"")

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._at = offset + (0, self._at, self._version.size)[whence]
        return self._at

    def readinto(self, buffer: Any) -> int:
        filled = 0
        while filled < len(buffer) and self._at < self._version.size:
            number, skip = divmod(self._at, PIECE_BYTES)
            if self._last[0] != number:
                self._last = (number, self._tile.piece(self._version, number))
            if not (data := self._last[1][skip : skip + len(buffer) - filled]):
                break
            buffer[filled : filled + len(data)] = data
            filled += len(data)
            self._at += len(data)
        return filled
