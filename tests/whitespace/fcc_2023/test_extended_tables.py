"""The missing cells need only be added to the tables. The figures added here are invented."""

import shutil

import pytest

from tests.whitespace.fcc_2023.scenes import assert_needs, fixed
from tests.whitespace.scenes import KANSAS, ask, channel_of, powers, station, zone
from whitespace.rulesets.built_in import TABLES
from whitespace.rulesets.fcc_2023 import Fcc2023
from whitespace.shapes import Keyhole, Point
from whitespace.zones import Protection

CROWD = [station(number) for number in range(25, 37)]


def extend(folder, *, land_mobile=True):
    shutil.copytree(TABLES, folder, dirs_exist_ok=True)
    for name, km, row in (
        ("tv-cochannel", 45, "250,500,20,25,30,35,40,50,60,70"),
        ("tv-adjacent", 2, "250,500,1,1.2,1.4,1.6,1.8,2,3"),
    ):
        path = folder / f"2023-{name}.csv"
        heading, *rows = path.read_text().split()
        path.write_text(
            "\n".join([f"{heading},km_at_42dBm", *(f"{old},{km}" for old in rows), row])
        )
    with (folder / "2023-fixed-limits.csv").open("a") as file:
        file.write("42,12.6,-42.8,30\n")
    if land_mobile:
        path = folder / "2023-any-height.csv"
        rows = path.read_text().split()
        path.write_text(
            "\n".join(row + "140" * row.startswith(("metro", "waiver")) for row in rows)
        )
    return Fcc2023(tables=folder, service_band=True, channel_37=True)


@pytest.fixture(scope="module")
def rules(tmp_path_factory):
    return extend(tmp_path_factory.mktemp("tables"))


def test_16_w_is_granted_below_602_mhz_in_less_congested_areas(rules):
    answer = ask([], fixed(gain_dbi=12), rules=rules)
    assert [answer.eirp_dbm[number] for number in (2, 35, 36, 37, 40)] == [42, 42, 36, 16, 40]
    assert channel_of(answer, 35).limits == (42, 12.6, -42.8, 30)
    assert powers(CROWD, fixed(), rules=rules)[14] == 36


def test_16_w_keeps_its_own_distances(rules):
    assert_needs(45, 42, [station(25)], fixed(), 25, 50, rules)
    for protection, shape, channel, km in (
        (Protection.BAS_LINK, Keyhole(*KANSAS, 180), 25, 16.6),
        (Protection.BAS_LINK, Keyhole(*KANSAS, 180), 26, 3.5),
        (Protection.MICROPHONE, Point(*KANSAS), 25, 1.3),
        (Protection.LAND_MOBILE_METRO, Point(*KANSAS), 25, 140),
    ):
        assert_needs(km, 42, [zone(protection, shape, 25)], fixed(), channel, rules=rules)


def test_16_w_waits_for_the_last_of_its_cells(tmp_path):
    assert max(powers([], fixed(), rules=extend(tmp_path, land_mobile=False)).values()) == 40


def test_a_haat_over_250_m_is_for_less_congested_bands_below_602_mhz(rules):
    assert_needs(50, 36, [station(25)], fixed(500), 25, 50, rules)
    assert_needs(31.2, 36, [station(25)], fixed(249), 25, 50, rules)
    assert list(powers([], fixed(251), rules=rules)) == list(range(2, 36))
    assert list(powers(CROWD, fixed(251), rules=rules)) == list(range(2, 14))
    assert ask([], fixed(501), rules=rules).refusal.code == "haat_too_high"
    assert rules.widest_reach[0] >= 70
