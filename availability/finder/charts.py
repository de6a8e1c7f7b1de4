"""The coordinates that the templates draw as SVG: terrain profiles, and channels by height."""

import math
from typing import Any

import numpy as np

from availability.finder.heights import Trial
from whitespace import geodesy
from whitespace.haat import RULE_RADIALS, Haat
from whitespace.terrain import Terrain

_DIRECTIONS = (
    "North",
    "North-east",
    "East",
    "South-east",
    "South",
    "South-west",
    "West",
    "North-west",
)
_PROFILE_POINTS = 81
# The sizes of the drawings, as in the templates.
_PROFILE_WIDTH, _PROFILE_HEIGHT, _MAST_X = 200, 90, 4
_LEFT, _RIGHT, _TOP, _BOTTOM = 34, 388, 22, 186
# Flat land should look flat.
_LEAST_RELIEF_M = 60


def profiles(
    terrain: Terrain, lat: float, lon: float, site: Haat, height_m: float
) -> dict[str, Any]:
    """The eight radials on one scale, each with its average and the antenna."""
    distances_km = np.linspace(0, RULE_RADIALS.end_km, _PROFILE_POINTS)
    rays = np.outer(np.exp(1j * np.radians(RULE_RADIALS.bearings_deg)), distances_km)
    grounds_m = terrain.sample(*geodesy.to_places(lat, lon, rays.ravel())).heights_m.reshape(
        rays.shape
    )
    antenna_m = site.ground_m + height_m
    low_m, high_m = float(np.nanmin(grounds_m)), max(float(np.nanmax(grounds_m)), antenna_m)
    relief_m = max(high_m - low_m, _LEAST_RELIEF_M)

    def x(km: float) -> float:
        return round(_MAST_X + km / RULE_RADIALS.end_km * (_PROFILE_WIDTH - _MAST_X), 1)

    def y(metres: float) -> float:
        return round(_PROFILE_HEIGHT * (0.9 - 0.82 * (metres - low_m) / relief_m), 1)

    radials = [
        {
            "name": name,
            "haat_m": haat_m,
            "average_m": antenna_m - haat_m,
            "average_y": y(antenna_m - haat_m),
            "points": " ".join(
                f"{x(km)},{y(metres)}"
                for km, metres in zip(distances_km.tolist(), ground_m, strict=True)
                if not math.isnan(metres)
            ),
        }
        for name, haat_m, ground_m in zip(
            _DIRECTIONS, site.radial_haats_m.tolist(), grounds_m.tolist(), strict=True
        )
    ]
    return {
        "radials": radials,
        "span": RULE_RADIALS,
        "start_x": x(RULE_RADIALS.start_km),
        "ground_y": y(site.ground_m),
        "antenna_y": y(antenna_m),
        "antenna_m": antenna_m,
        "low_m": low_m,
        "high_m": high_m,
    }


def height_chart(tried: list[Trial], height_m: float, best_m: float | None) -> dict[str, Any]:
    top_m = tried[-1].height_m
    count_step = max(1, math.ceil(max(len(trial.eirp_dbm) for trial in tried) / 4))
    metre_step = 5 * math.ceil(top_m / 30)

    def x(metres: float) -> float:
        return round(_LEFT + metres / top_m * (_RIGHT - _LEFT), 1)

    def y(count: int) -> float:
        return round(_BOTTOM - count / (4 * count_step) * (_BOTTOM - _TOP), 1)

    def dot(metres: float | None) -> dict[str, float] | None:
        counts = (len(trial.eirp_dbm) for trial in tried if trial.height_m == metres)
        return next(({"x": x(metres or 0), "y": y(n), "count": n} for n in counts), None)

    # Between two heights that were tried, only the higher one's count is sure.
    starts_m = [0, *(trial.height_m for trial in tried[:-1])]
    corners = (
        f"{x(metres)},{y(len(trial.eirp_dbm))}"
        for start_m, trial in zip(starts_m, tried, strict=True)
        for metres in (start_m, trial.height_m)
    )
    tops = {len(trial.eirp_dbm): trial.height_m for trial in tried}
    return {
        "points": " ".join(corners),
        "counts": [(y(n), n) for n in range(0, 4 * count_step + 1, count_step)],
        "heights": [(x(metres), metres) for metres in range(0, int(top_m) + 1, metre_step)],
        "own": dot(height_m),
        "best": dot(best_m),
        "summary": "; ".join(f"{n} up to {metres:g} m" for n, metres in tops.items()),
    }
