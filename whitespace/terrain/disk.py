"""A folder of downloaded pieces, kept within a size. Processes may share it."""

import os
import tempfile
from contextlib import suppress
from pathlib import Path

# The folder is measured each time this share of its size has been written.
_SLACK = 0.05


class DiskCache:
    """Forgets the piece used longest ago."""

    def __init__(self, folder: Path, megabytes: float) -> None:
        self._folder, self._limit = folder, megabytes * 1e6
        self._unmeasured = self._limit

    def get(self, name: str) -> bytes | None:
        try:
            data = (self._folder / name).read_bytes()
        except FileNotFoundError:
            return None
        with suppress(OSError):
            os.utime(self._folder / name)
        return data

    def put(self, name: str, data: bytes) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        self._unmeasured += len(data)
        if self._unmeasured > _SLACK * self._limit:
            self._trim_to((1 - _SLACK) * self._limit - len(data))
            self._unmeasured = 0
        # A reader sees a whole piece or none.
        with tempfile.NamedTemporaryFile(dir=self._folder, delete=False) as file:
            file.write(data)
        os.replace(file.name, self._folder / name)

    def forget(self, name: str) -> None:
        (self._folder / name).unlink(missing_ok=True)

    def _trim_to(self, size: float) -> None:
        pieces = []
        for entry in os.scandir(self._folder):
            with suppress(FileNotFoundError):
                pieces.append((entry.stat().st_mtime_ns, entry.stat().st_size, entry.name))
        total = sum(each[1] for each in pieces)
        for _, piece_size, name in sorted(pieces):
            if total <= size:
                break
            self.forget(name)
            total -= piece_size
