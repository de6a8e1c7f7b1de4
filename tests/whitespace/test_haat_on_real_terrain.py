import numpy as np
import pytest

from tests.shared_data import shared, shared_rows
from whitespace.haat import Radials, haat
from whitespace.terrain import Terrain

WINNFORUM_RADIALS = Radials(start_km=3, end_km=16, points=50)


@pytest.fixture(scope="module")
def terrain():
    folders = ("california", "new_hampshire", "rainier_voids", "hawaii")
    return Terrain(shared(f"terrain/{folder}") for folder in folders)


def column(rows, name):
    return np.array([float(row[name]) for row in rows])


def at_ground_level(terrain, rows, radials=WINNFORUM_RADIALS):
    return haat(terrain, column(rows, "lat"), column(rows, "lon"), 0, radials)


def test_within_a_tenth_of_a_metre_of_winnforum_where_there_are_no_voids(terrain):
    rows = [row for row in shared_rows("expected/haat.csv") if row["void_samples"] == "0"]
    found = at_ground_level(terrain, rows)
    assert len(rows) > 50
    assert found.haat_m == pytest.approx(column(rows, "ground_haat_m"), abs=0.1)
    assert found.ground_m == pytest.approx(column(rows, "ground_m"), abs=0.1)


def test_real_voids_are_bridged_at_a_height_that_the_mountain_has(terrain):
    rows = [row for row in shared_rows("expected/haat.csv") if row["tile_set"] == "rainier_voids"]
    rows = [row for row in rows if row["void_samples"] != "0"]
    # The reference is no truth here, but a few of 400 samples cannot move a mean very far.
    tile_relief_m = 4371 - 263
    errors_m = np.abs(at_ground_level(terrain, rows).haat_m - column(rows, "ground_haat_m"))
    assert rows
    assert (errors_m < column(rows, "void_samples") / 400 * tile_relief_m).all()


def test_as_near_to_licensed_figures_as_winnforum_is(terrain):
    rows = shared_rows("expected/licensed_haat.csv")
    found = at_ground_level(terrain, rows)
    haats_m = found.haat_m - found.ground_m + column(rows, "rcamsl_m")
    assert haats_m == pytest.approx(column(rows, "winnforum_haat_m"), abs=0.1)
    assert (np.abs(haats_m - column(rows, "licensed_haat_m")) <= 10).sum() >= 44
