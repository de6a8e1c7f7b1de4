"""Other people's data, which lies beside the checkout and never enters it."""

import csv
import os
from pathlib import Path

import pytest

DATA = Path(os.environ.get("TVWS_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
NATIONAL_STATIONS = ("stations/google_2014", "stations/tvstudy_2015_parameters.csv")
NATIONAL_TERRAIN = (
    "terrain/california",
    "terrain/new_hampshire",
    "terrain/coarse/conus_gridmet_2p5min.tif",
    "terrain/coarse/world_itu_p1511_5min.tif",
)


def shared(name):
    path = DATA / name
    if not path.exists():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"The test data {path} is absent.")
    return path


def shared_rows(name):
    with shared(name).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))
