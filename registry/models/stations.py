"""TV stations and their antennas (15.713(h)(1))."""

from operator import attrgetter
from typing import Any

import numpy as np
from django.db import models

from registry.models.base import Kind, Record
from whitespace.contours import Coverage, HeightBasis, Pattern, Transmitter
from whitespace.shapes import Contour, ForeignContour
from whitespace.zones import Protection, Zone

_RADIUS_TYPE = "<f4"
_radiation = attrgetter(
    *("lat", "lon", "channel", "erp_kw", "digital", "pattern", "rotation_deg"),
    *("above_sea_m", "above_ground_m", "haat_m"),
)


class AntennaPattern(models.Model):
    """Kept apart from stations, since patterns come in other files and at other times."""

    antenna_id = models.PositiveBigIntegerField(primary_key=True)
    # [azimuth, relative field] pairs, before rotation.
    points = models.JSONField()

    def __str__(self) -> str:
        return f"Antenna {self.antenna_id}"


class TvStation(Record):
    kind = Kind(
        "tv-stations",
        "15.713(h)(1)",
        public_fields=(
            *("call_sign", "channel", "country", "service", "digital", "lat", "lon"),
            *("facility_id", "site_number", "application_id", "erp_kw", "haat_m"),
            *("above_sea_m", "above_ground_m", "antenna_id", "antenna", "pattern", "rotation_deg"),
            *("electrical_tilt_deg", "mechanical_tilt_deg", "mechanical_tilt_azimuth_deg"),
            *("height_basis", "terrain", "contour_km"),
        ),
        search_fields=("call_sign", "facility_id"),
        columns=("channel", "service", "country", "erp_kw"),
        detail_only=("pattern", "contour_km"),
    )

    class Country(models.TextChoices):
        US = "US", "United States"
        CA = "CA", "Canada"
        MX = "MX", "Mexico"

    call_sign = models.CharField(max_length=40)
    channel = models.PositiveSmallIntegerField()
    country = models.CharField(max_length=2, choices=Country, default=Country.US)
    service = models.CharField(max_length=20, blank=True)
    digital = models.BooleanField(default=True)
    facility_id = models.PositiveBigIntegerField("facility ID", null=True, db_index=True)
    site_number = models.PositiveIntegerField(default=0)
    application_id = models.CharField("application ID", max_length=40, blank=True)
    erp_kw = models.FloatField("ERP (kW)")
    haat_m = models.FloatField("listed HAAT (m)", null=True, blank=True)
    above_sea_m = models.FloatField("height above sea level (m)", null=True, blank=True)
    above_ground_m = models.FloatField("height above ground (m)", null=True, blank=True)
    antenna_id = models.PositiveBigIntegerField("antenna ID", null=True, blank=True)
    pattern = models.JSONField(null=True, blank=True)
    rotation_deg = models.FloatField("pattern rotation (degrees)", default=0)
    electrical_tilt_deg = models.FloatField("electrical tilt (degrees)", null=True, blank=True)
    mechanical_tilt_deg = models.FloatField("mechanical tilt (degrees)", null=True, blank=True)
    mechanical_tilt_azimuth_deg = models.FloatField(
        "azimuth of mechanical tilt (degrees)", null=True, blank=True
    )
    contour = models.BinaryField()
    height_basis = models.CharField(
        "contour's height from",
        max_length=20,
        editable=False,
        choices=[
            (HeightBasis.ABOVE_SEA.value, "Height above sea level"),
            (HeightBasis.ABOVE_GROUND.value, "Terrain plus height above ground"),
            (HeightBasis.LISTED_HAAT.value, "Listed HAAT"),
            (HeightBasis.ASSUMED.value, "An assumed mast, since no height is listed"),
        ],
    )
    terrain = models.TextField("contour's terrain", editable=False)

    class Meta:
        verbose_name = "TV station"

    def __str__(self) -> str:
        return self.call_sign

    @property
    def antenna(self) -> str:
        if self.pattern:
            return "The pattern on file is used."
        return "No pattern is known, so the station counts as omnidirectional."

    @property
    def radii_km(self) -> np.ndarray[Any, np.dtype[np.float32]]:
        return np.frombuffer(self.contour, dtype=_RADIUS_TYPE)

    @property
    def contour_km(self) -> list[float]:
        return [round(radius, 3) for radius in self.radii_km.tolist()]

    @property
    def transmitter(self) -> Transmitter:
        return Transmitter(
            self.lat,
            self.lon,
            self.channel,
            self.erp_kw,
            self.digital,
            self.above_sea_m,
            self.above_ground_m,
            self.haat_m,
            Pattern(*zip(*self.pattern, strict=True)) if self.pattern else None,
            self.rotation_deg,
        )

    def radiates_like(self, other: "TvStation") -> bool:
        """Whether the two have one `transmitter`, without the cost of making it."""
        return _radiation(self) == _radiation(other)

    def set_coverage(self, coverage: Coverage) -> None:
        self.contour = coverage.radii_km.astype(_RADIUS_TYPE).tobytes()
        self.height_basis = coverage.height_basis.value
        self.terrain = ", ".join(coverage.terrain_sources) or "None"
        if gaps := coverage.radials_without_terrain:
            self.terrain += (
                f"; {gaps} radials have no terrain and take the greatest possible height"
            )

    @property
    def whole_contour(self) -> Contour:
        return Contour(self.lat, self.lon, self.radii_km)

    def zones(self) -> list[Zone]:
        if self.country == self.Country.US:
            return [Zone(Protection.TV, self.whole_contour, (self.channel,), self.zone_source)]
        abroad = ForeignContour(self.lat, self.lon, self.radii_km)
        return [Zone(Protection.FOREIGN_TV, abroad, (self.channel,), self.zone_source)]
