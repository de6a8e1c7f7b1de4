"""What the settings need to find on this machine."""

import fcntl
import os
import secrets
import tempfile
from importlib.util import find_spec
from pathlib import Path

from django.core.exceptions import ImproperlyConfigured

_PACKAGE = Path(__file__).resolve().parent
# A wheel carries the templates and static files inside this package; a checkout, beside it.
_IS_WHEEL = (_PACKAGE / "templates").is_dir()
ASSETS = _PACKAGE if _IS_WHEEL else _PACKAGE.parent


def home_folder(chosen: str) -> Path:
    default = Path.home() / ".local/share/tvws-portal" if _IS_WHEEL else ASSETS / ".tvws"
    home = Path(chosen).expanduser().absolute() if chosen else default
    try:
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise ImproperlyConfigured(f"TVWS_HOME cannot be {home}: {error.strerror}.") from error
    return home


def secret_key(home: Path) -> str:
    path = home / "secret-key"
    if not path.exists():
        # Of processes that start together, the first to link its key wins.
        with tempfile.NamedTemporaryFile("w", dir=home) as draft:
            draft.write(secrets.token_urlsafe(50))
            draft.flush()
            try:
                os.link(draft.name, path)
            except FileExistsError:
                return path.read_text()
    return path.read_text()


def mark_in_use(home: Path) -> None:
    """Until this process ends, whatever program it becomes."""
    descriptor = os.open(home / "serve.lock", os.O_CREAT | os.O_RDWR, 0o600)
    os.set_inheritable(descriptor, True)
    fcntl.flock(descriptor, fcntl.LOCK_SH)


def is_in_use(home: Path) -> bool:
    with (home / "serve.lock").open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
    return False


def bundled_library(pattern: str) -> str | None:
    """A library inside the rasterio wheel, which spares installing GDAL and GEOS."""
    spec = find_spec("rasterio")
    package = Path(spec.origin).parent if spec and spec.origin else Path()
    folders = (package.with_name("rasterio.libs"), package / ".dylibs")
    return next((str(path) for folder in folders for path in folder.glob(pattern)), None)
