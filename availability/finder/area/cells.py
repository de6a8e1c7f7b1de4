"""Which channels are free at many places at once.

It follows the ruleset's own terms, zone by zone, where a single query goes place by place.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from availability.finder.area.nearness import nearer
from availability.finder.radios import Radio
from availability.live import Snapshot
from registry.terrain import terrain_for
from whitespace import geodesy
from whitespace.bands import DUPLEX_GAP
from whitespace.devices import Device
from whitespace.geodesy import Floats
from whitespace.geography import united_states
from whitespace.haat import haat
from whitespace.index import Reach, ZoneIndex
from whitespace.rulesets.base import Ruleset, Survey, Terms
from whitespace.rulesets.reasoning import zone_reasons
from whitespace.terrain import FINE_SPACING_ARCSEC, Terrain
from whitespace.zones import CONFIDENTIAL, Protection, Zone

# A cell is a set of channels, with a bit for each. No channel is 0 or 1, so those bits are flags.
Cells = NDArray[np.uint64]
NO_ANSWER, REFUSED = np.uint64(1), np.uint64(2)
# Every channel that a device may be given, and its bit.
_BITS = {number: 1 << number for number in range(2, 63)} | {DUPLEX_GAP: 1 << 63}
# In or beside the 600 MHz service band.
_LICENSEES_CHANNELS = range(37, 52)
_TERRAIN_CACHE_MB = 16
_LONGEST_LIFE = timedelta(days=30)
_CONTOURS = {Protection.TV, Protection.FOREIGN_TV}
# More than the error of the flat earth that chooses which cells to measure.
_CULL_SLACK = 1.05
_KM_PER_DEGREE = 111.2


class Coverage(NamedTuple):
    """`until` is when a booking next starts or ends at any of the places."""

    cells: Cells
    until: datetime
    is_estimate: bool


def bits(channels: Iterable[int]) -> np.uint64:
    return np.uint64(sum(_BITS.get(number, 0) for number in set(channels)))


def withheld(rules: Ruleset) -> Sequence[int]:
    """The channels that are never mapped, since that would trace confidential zones."""
    checks = rules.terms(Device.mode_2()).checks
    return _LICENSEES_CHANNELS if any(checks[kind] for kind in CONFIDENTIAL) else ()


def free_channels(
    radio: Radio, snapshot: Snapshot, lats: Floats, lons: Floats, at: datetime
) -> Coverage:
    """For places within a few hundred kilometres of each other, and on one side of 180 degrees."""
    rules, cells = radio.rules(snapshot), np.full(lats.size, NO_ANSWER)
    covered = united_states().holds_each(lats, lons) & snapshot.has_stations
    if snapshot.area:
        covered &= snapshot.area.holds_each(lats, lons)
    rows = covered.nonzero()[0]
    haats_m, is_estimate = np.zeros(rows.size), False
    if radio.is_fixed and rows.size:
        terrain = _with_own_cache(terrain_for(demo=snapshot.state.is_demo))
        sites = haat(terrain, lats[rows], lons[rows], radio.height_m)
        known = ~np.isnan(sites.haat_m)
        rows, haats_m = rows[known], sites.haat_m[known]
        is_estimate = bool((sites.spacing_arcsec[known] > FINE_SPACING_ARCSEC).any())
    cells[rows] = REFUSED
    devices = {
        row: device
        for row, device in zip(rows.tolist(), map(radio.device, haats_m.tolist()), strict=True)
        if not rules.refusal(device)
    }
    if not devices:
        return Coverage(cells, at + _LONGEST_LIFE, is_estimate)
    rows = np.array(list(devices))
    patch = _Patch(rules, list(devices.values()), lats[rows], lons[rows], at)
    cells[rows] = patch.free(snapshot.index(radio.edition(snapshot)))
    return Coverage(cells, patch.until, is_estimate)


@lru_cache(maxsize=1)
def _with_own_cache(terrain: Terrain) -> Terrain:
    """A map passes over the ground once, and must not fill or hold the cache that lists use.

    Cloud sources are left out, or any visitor could start a download of the whole country.
    """
    return Terrain(terrain.paths, _TERRAIN_CACHE_MB)


class _Patch:
    """Places whose devices the rules accept, and what has been found to close their channels."""

    def __init__(
        self, rules: Ruleset, devices: list[Device], lats: Floats, lons: Floats, at: datetime
    ) -> None:
        self._rules, self._devices, self._at = rules, devices, at
        self._lats, self._lons = lats, lons
        self.until = at + _LONGEST_LIFE
        each = [rules.terms(device) for device in devices]
        self._terms = list({id(terms): terms for terms in each}.values())
        numbers = {id(terms): number for number, terms in enumerate(self._terms)}
        self._terms_at = np.array([numbers[id(terms)] for terms in each])
        self._reach = Reach(map(max, zip(*(terms.reach for terms in self._terms), strict=True)))
        self._closed = np.array([_closed_by_plan(terms) for terms in self._terms])[self._terms_at]
        self._booked, self._occupied, self._held_low = np.zeros((3, lats.size), np.uint64)
        self._lines = {kind: list(_lines(self._terms, kind)) for kind in Protection}

    def free(self, index: ZoneIndex) -> Cells:
        lat, lon = float(self._lats.mean()), float(self._lons.mean())
        spread_km = math.ceil(np.abs(geodesy.to_offsets(lat, lon, self._lats, self._lons)).max())
        reach_km = dict(zip(Protection, self._reach, strict=True))
        for zone, _, _ in index.near(lat, lon, Reach(km + spread_km + 1 for km in self._reach)):
            if not zone.confidential:
                self._apply(zone, reach_km[zone.protection])
        closed: Cells = self._closed | self._booked | self._closed_locally(index)
        return bits(self._rules.channels) & ~closed & ~bits(withheld(self._rules))

    def _apply(self, zone: Zone, reach_km: float) -> None:
        shape = zone.shape
        east_deg = (self._lons - shape.lon + 180) % 360 - 180
        narrowing = np.cos(np.radians(np.maximum(np.abs(self._lats), abs(shape.lat))))
        rough_km = np.hypot(self._lats - shape.lat, east_deg * narrowing) * _KM_PER_DEGREE
        rows = (rough_km <= (shape.radius_km + reach_km) * _CULL_SLACK).nonzero()[0]
        if not rows.size or not self._is_in_force(zone):
            return
        offsets = geodesy.to_offsets(shape.lat, shape.lon, self._lats[rows], self._lons[rows])
        is_contour = zone.protection in _CONTOURS
        if is_contour:
            inside = nearer(shape, offsets, np.full(rows.size, math.ulp(0)))
            self._occupied[rows[inside]] |= bits(zone.channels)
        for line in self._lines[zone.protection]:
            required_km = line.required_km[self._terms_at[rows]]
            hit = rows[nearer(shape, offsets, required_km, line.keyhole_km)]
            channels = bits(zone.guarded[line.is_adjacent])
            if zone.schedule:
                self._booked[hit] |= channels if line.closes else np.uint64(0)
            elif line.closes:
                self._closed[hit] |= channels
                self._occupied[hit] |= np.uint64(0) if is_contour else channels
            else:
                self._held_low[hit] |= channels

    def _is_in_force(self, zone: Zone) -> bool:
        if zone.schedule is None:
            return True
        if not (windows := zone.schedule.between(self._at, self.until)):
            return False
        start, end = windows[0]
        self.until = min(self.until, end if start <= self._at else start)
        return start <= self._at

    def _closed_locally(self, index: ZoneIndex) -> Cells:
        """What the ruleset closes on seeing a place as a whole.

        That follows from which channels are occupied and which are held to the lowest power, so
        among places alike in both, the highest speaks for all.
        """
        highest_first = np.argsort([-(device.haat_m or 0) for device in self._devices])
        looks = np.column_stack((self._occupied, self._held_low & ~self._closed))[highest_first]
        _, firsts, groups = np.unique(looks, axis=0, return_index=True, return_inverse=True)
        closed = []
        for row in highest_first[firsts].tolist():
            lat, lon, device = float(self._lats[row]), float(self._lons[row]), self._devices[row]
            terms = self._terms[self._terms_at[row]]
            sightings = index.near(lat, lon, terms.reach)
            survey = Survey(lat, lon, device, sightings, zone_reasons(terms, sightings)[0])
            local = self._rules.local_reasons(survey)
            closed.append(bits(number for number, reason in local if reason.cap_dbm is None))
        cells: Cells = np.empty_like(self._closed)
        cells[highest_first] = np.array(closed)[groups.ravel()]
        return cells


class _Line(NamedTuple):
    """A line round a zone, within which its channels are closed, or else held to the lowest power.

    `required_km` is how far out it lies under each of several terms.
    """

    is_adjacent: bool
    closes: bool
    keyhole_km: tuple[float, float] | None
    required_km: Floats


def _lines(every_terms: list[Terms], kind: Protection) -> Iterator[_Line]:
    found: dict[tuple[bool, bool, tuple[float, float] | None], Floats] = {}
    for number, terms in enumerate(every_terms):
        for _, is_adjacent, _, steps in terms.checks[kind]:
            lowest_dbm = min(
                (step.cap_dbm for step in steps if step.cap_dbm is not None), default=None
            )
            for step_km, cap_dbm, keyhole_km in steps:
                if cap_dbm in (None, lowest_dbm):
                    key = (is_adjacent, cap_dbm is None, keyhole_km)
                    found.setdefault(key, np.full(len(every_terms), -np.inf))[number] = step_km
    return (_Line(*key, required_km) for key, required_km in found.items())


def _closed_by_plan(terms: Terms) -> np.uint64:
    return bits(number for number, reason in terms.band_plan.items() if reason.cap_dbm is None)
