"""Doubtful values in a station's record are flagged, and read so as to protect it."""

from registry.models import TvStation
from registry.reading.text import ReadError
from whitespace.bands import Band, band_of
from whitespace.contours import ASSUMED_MAST_M

# Where no power is listed: the most that a station of the service is commonly licensed for.
_LOW_POWER_SERVICES = {"TX", "CA", "LD", "DC"}
_LOW_POWER_KW = {Band.LOW_VHF: 3.0, Band.HIGH_VHF: 3.0, Band.UHF: 150.0}
_FULL_POWER_KW = {Band.LOW_VHF: 100.0, Band.HIGH_VHF: 316.0, Band.UHF: 1000.0}
_GREATEST_ERP_KW = 5000
# Mount Whitney, and the tallest mast.
_HIGHEST_SITE_M = 4421
_TALLEST_MAST_M = 650
_IMPOSSIBLE_M = 30_000


def check_station(station: TvStation) -> list[str]:
    """Fill in a missing power, and return the doubts."""
    heights = (station.above_sea_m, station.above_ground_m, station.haat_m)
    if any(abs(height or 0) > _IMPOSSIBLE_M for height in heights) or station.erp_kw > 1e6:
        raise ReadError("A height or the power is beyond anything possible.")
    doubts = []
    if station.erp_kw <= 0:
        powers = _LOW_POWER_KW if station.service in _LOW_POWER_SERVICES else _FULL_POWER_KW
        assumed_kw = powers[band_of(station.channel)]
        doubts.append(
            f"The power is listed as {station.erp_kw:g} kW, so {assumed_kw:g} kW is assumed."
        )
        station.erp_kw = assumed_kw
    elif station.erp_kw > _GREATEST_ERP_KW:
        doubts.append(f"The power of {station.erp_kw:,.0f} kW is more than any licence allows.")
    if not any(heights):
        doubts.append(f"No height is listed, so a mast of {ASSUMED_MAST_M:g} m is assumed.")
    for height_m, limit_m, what in (
        (station.above_sea_m, _HIGHEST_SITE_M, "sea level"),
        (station.above_ground_m, _TALLEST_MAST_M, "the ground"),
    ):
        if height_m and height_m > limit_m:
            doubts.append(
                f"{height_m:,.0f} m above {what} is probably in feet; it is used as listed."
            )
    if station.country == "US" and station.lon > 0 and station.lat > 21 and station.lon < 170:
        doubts.append("The longitude is east, far from any US territory: is its sign missing?")
    return doubts
