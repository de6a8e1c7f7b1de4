"""Downloading the FCC's files and importing them (15.715(b))."""

import shutil
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import NamedTuple

import requests
from django.conf import settings
from django.utils import timezone

from registry.certification import add_certified
from registry.imports import freshness
from registry.imports.authorizations import read_listing
from registry.imports.batch import Batch, ImportStoppedError
from registry.imports.contours import ComputeChunks
from registry.imports.files import read_paths
from registry.imports.holding import ImportHeldError
from registry.imports.run import Options, run_import
from registry.imports.stations import US_STATIONS
from registry.models import DataState, Download, Import
from registry.reading.tables import read_file
from registry.reading.text import ReadError
from registry.terrain import configured_terrain
from whitespace.fetching import FetchError, PassingFetchError, fetch, new_session, refusal

# A little under a day, so that the wait for beat never makes it more.
PERIOD = timedelta(hours=23, minutes=50)
MAX_DOWNLOAD_GB = 10
_STALE_AFTER = timedelta(days=7)
_VALIDATORS = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}
_CERTIFIED = "certified"
# Each download's setting, and its path under that address.
FILES = {
    "lms": ("TVWS_LMS_URL", "Current_LMS_Dump.zip"),
    "uls-private": ("TVWS_ULS_URL", "l_LMpriv.zip"),
    "uls-commercial": ("TVWS_ULS_URL", "l_LMcomm.zip"),
    "uls-paging": ("TVWS_ULS_URL", "l_paging.zip"),
    "uls-microwave": ("TVWS_ULS_URL", "l_micro.zip"),
    _CERTIFIED: (
        "TVWS_EAS_URL",
        "getWhitespaceAuthorizations?beginDate=01-01-2010&endDate={today:%m-%d-%Y}",
    ),
}


class Outcome(NamedTuple):
    download: Download
    news: str
    done: Import | None = None


def downloads() -> list[Download]:
    """All that there are, stations first."""
    return [Download.objects.get_or_create(name=name)[0] for name in FILES]


def sync(
    chosen: Iterable[Download], compute: ComputeChunks, *, force: bool = False
) -> Iterator[Outcome]:
    """Each file stands alone. `force` fetches it even if unchanged, and approves its removals."""
    for download in chosen:
        outcome = None
        with freshness.attempt(download), _scratch_folder() as folder:
            outcome = _sync(download, folder, compute, force)
        yield outcome or Outcome(download, download.problem)


@contextmanager
def _scratch_folder() -> Iterator[Path]:
    """Always the same one, so that what a killed sync left is cleared by the next."""
    folder = Path(settings.TVWS_HOME, "downloads")
    folder.mkdir(exist_ok=True)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _sync(download: Download, folder: Path, compute: ComputeChunks, force: bool) -> Outcome:
    setting, path = FILES[download.name]
    url = f"{getattr(settings, setting).rstrip('/')}/{path.format(today=timezone.now())}"
    file = folder / path.partition("?")[0]
    headers = {"Accept": "application/json, */*"} | ({} if force else download.validators)
    with new_session() as session:
        validators = fetch(session, url, headers, freshness.patience(), partial(_save, file))
    if validators is None:
        outcome = Outcome(download, "It has not changed.")
    elif download.name == _CERTIFIED:
        outcome = Outcome(download, _add_certified(file))
    else:
        outcome = _import(download, file, compute, force)
    if validators is not None:
        Download.objects.filter(pk=download.pk).update(validators=validators)
    day = DataState.current().data_date
    if download.name == "lms" and day and timezone.now().date() - day > _STALE_AFTER:
        raise ImportStoppedError(f"The stations are still those of {day}. {outcome.news}")
    return outcome


def _save(file: Path, reply: requests.Response) -> dict[str, str] | None:
    """The headers for the next request, or None if there is nothing new."""
    if reply.status_code in {204, 304}:
        return None
    if reply.status_code != 200:
        raise refusal(reply)
    with file.open("wb") as copy:
        for part in reply.iter_content(1 << 20):
            if not copy.tell() and part.lstrip()[:14].lower().startswith((b"<!doctype", b"<html")):
                raise FetchError("The server sent a web page in place of the file.")
            copy.write(part)
            if copy.tell() > MAX_DOWNLOAD_GB * 10**9:
                raise FetchError(f"It is over the limit of {MAX_DOWNLOAD_GB} GB.")
    if file.suffix == ".zip" and not zipfile.is_zipfile(file):
        raise PassingFetchError(f"{file.name} is cut off, or is not a zip file.")
    return {ask: reply.headers[name] for name, ask in _VALIDATORS.items() if name in reply.headers}


def _add_certified(file: Path) -> str:
    try:
        listing = read_listing(read_file(file))
    except ReadError as error:
        raise ImportStoppedError(f"The list of certified models: {error}") from error
    return f"{len(add_certified(listing.models))} of {len(listing.models)} models are new."


def _import(download: Download, file: Path, compute: ComputeChunks, force: bool) -> Outcome:
    batch = read_paths([file])
    if batch.is_empty or (download.name == "lms" and not batch.records.get(US_STATIONS)):
        raise ImportStoppedError(f"No record could be read from {file.name}.")
    _check_not_older(batch, force)
    try:
        done = run_import(batch, configured_terrain(), Options(force=force), compute)
    except ImportHeldError as error:
        return Outcome(download, str(error))
    return Outcome(download, f"It is import {done.pk}.", done)


def _check_not_older(batch: Batch, force: bool) -> None:
    day, known = batch.stations_date, DataState.current().data_date
    if day and known and day < known and not force:
        raise ImportStoppedError(f"The file is from {day}, and the data on record from {known}.")
