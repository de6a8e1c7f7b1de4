"""Properties of the answers among the real stations of the post-auction plan."""

import random
from dataclasses import replace
from itertools import pairwise

import pytest

from tests.shared_data import shared_rows
from tests.whitespace.fcc_2023.scenes import TODAY, fixed
from tests.whitespace.scenes import MODE_2, NOON, away, station
from whitespace.bands import Band, band_of, edges_mhz
from whitespace.channels import available_channels
from whitespace.curves import Curve, distance_km
from whitespace.devices import Device
from whitespace.geography import united_states
from whitespace.index import ZoneIndex

LEVELS_DBU = {Band.LOW_VHF: 28, Band.HIGH_VHF: 36, Band.UHF: 41}
HAATS_M = (-20, 3, 10, 30, 50, 75, 100, 150, 200, 250)
UNCERTAINTIES_M = (0, 60, 500, 3000, 20_000)


def degrees(packed):
    return int(packed[:-4]) + int(packed[-4:-2]) / 60 + int(packed[-2:]) / 3600


@pytest.fixture(scope="module")
def surveys():
    """For each of 150 places near a contour's edge, a function from a device to its powers."""
    stations = []
    for row in shared_rows("stations/post_auction_parameters.csv"):
        channel, place = int(row["Ch"]), (degrees(row["Lat"]), -degrees(row["Lon"]))
        figures = float(row["ERP"]), float(row["HAAT"]), LEVELS_DBU[band_of(channel)]
        stations.append(
            station(channel, place, float(distance_km(channel, Curve.F50_90, *figures)))
        )
    index, chance = ZoneIndex([*TODAY.built_in_zones(), *stations]), random.Random(2023)
    places = [
        away(
            (shape.lat, shape.lon), shape.radius_km + chance.uniform(-2, 20), chance.uniform(0, 360)
        )
        for shape in (zone.shape for zone in chance.sample(stations, 200))
    ]
    inland = [place for place in places if united_states().holds(*place)][:150]
    assert len(inland) == 150
    return [
        lambda device, place=place: available_channels(index, TODAY, device, *place, NOON).eirp_dbm
        for place in inland
    ]


@pytest.mark.parametrize(
    "devices",
    [
        [fixed(haat_m) for haat_m in HAATS_M],
        [fixed(haat_m, height_m=haat_m + 21) for haat_m in HAATS_M],
        [fixed(uncertainty_m=metres) for metres in UNCERTAINTIES_M],
        [replace(MODE_2, uncertainty_m=metres) for metres in UNCERTAINTIES_M],
        [Device.mode_1(fixed(haat_m)) for haat_m in HAATS_M[:7]],
    ],
)
def test_power_never_rises_with_height_or_uncertainty(surveys, devices):
    fell = 0
    for powers_for in surveys:
        lists = list(map(powers_for, devices))
        for before, after in pairwise(lists):
            assert all(dbm <= before.get(number, 0) for number, dbm in after.items())
        fell += lists[0] != lists[-1]
    assert fell > 30


@pytest.mark.parametrize("device", [fixed(), MODE_2, Device.mode_1(MODE_2), fixed(narrowband=True)])
def test_above_608_mhz_only_the_duplex_gap_is_offered(surveys, device):
    offered = {edges_mhz(number) for powers_for in surveys for number in powers_for(device)}
    assert len(offered) > 20
    assert {edges for edges in offered if edges[1] > 608} <= {(657, 663)}
