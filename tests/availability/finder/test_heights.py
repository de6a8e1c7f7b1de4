import re

import numpy as np
import pytest
import rasterio

from tests.availability.finder.pages import ask, strip, words
from tests.builders import GROUND_M, HERE, add_station, away, write_flat_terrain

pytestmark = pytest.mark.usefixtures("world")


@pytest.fixture
def two_stations(world):
    """9 km off: clear of the 7.3 km asked under 10 m HAAT, but not of the 11.1 km above."""
    for channel in (27, 28):
        add_station(away(29), channel)


@pytest.mark.usefixtures("two_stations")
def test_the_best_trade_is_named_and_holds(client):
    page = ask(client, height=20, channel=27)
    assert "At 9 m instead of 20 m you gain channels 27 and 28." in words(page)
    assert "With the antenna at 9 m it opens." in words(page)
    assert "by mast height: 45 up to 9 m; 43 up to 30 m" in page
    assert strip(ask(client, height=9))[27].startswith("Free")


@pytest.mark.usefixtures("two_stations")
def test_feet_are_answered_in_feet(client):
    page = words(ask(client, height=65, unit="ft"))
    assert "At 29 ft (9 m) instead of 65 ft (19.8 m) you gain" in page


@pytest.mark.usefixtures("two_stations")
def test_room_to_go_higher_is_named(client):
    assert "You can go up to 9 m and lose nothing." in words(ask(client, height=4))


def test_a_mast_over_the_limit_is_told_the_height_that_works(client):
    page = words(ask(client, height=45))
    assert "the limit is 30 m" in page
    assert "At 30 m instead of 45 m you gain channels 2, 5–35, 39–51." in page


def test_where_no_channel_is_gained_power_may_be(client):
    add_station(away(29), 27)
    page = words(ask(client, height=20, ruleset="fcc-2023"))
    assert "At 9 m instead of 20 m you gain power on channel 27." in page


def test_each_profile_shows_its_own_direction(client, settings, tmp_path):
    """A plateau 100 m high fills the east, from 1.5 km out."""
    with rasterio.open(path := write_flat_terrain(tmp_path / "plateau.tif"), "r+") as file:
        heights_m = file.read(1)
        heights_m[:, file.index(*away(1.5, 90)[::-1])[1] :] += 100
        file.write(heights_m, 1)
    settings.TVWS_TERRAIN = [str(path)]
    page = ask(client, HERE, height=20)
    assert "East -80 m South-east -80 m South 20 m South-west 20 m West 20 m" in words(page)
    for name, ground_m in (("East", GROUND_M + 100), ("West", GROUND_M)):
        figure = re.search(rf'(?s)"{name}: the ground averages {ground_m} m.*?</svg>', page)[0]
        ground_y = np.array(re.findall(r",([\d.]+)", figure)[-20:-1], float)
        average_y, antenna_y = (
            float(re.search(rf'class="{line}".*?y1="([\d.]+)"', figure)[1])
            for line in ("average", "antenna")
        )
        assert ground_y == pytest.approx(average_y, abs=0.11)
        assert (antenna_y < average_y) == (name == "West")
