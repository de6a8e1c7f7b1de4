"""Protected places: land mobile bases, microphone venues and the zones that the rules list."""

from django.db import models

from registry.models.base import Approvable, Booked, Contact, Kind, Record
from whitespace.shapes import Point, Polygon, Shape
from whitespace.zones import Protection, Zone


class LandMobileSite(Record):
    kind = Kind(
        "land-mobile-sites",
        "15.713(h)(4)",
        public_fields=(
            *("call_sign", "channel", "service", "lat", "lon"),
            *("erp_w", "haat_m", "above_ground_m"),
        ),
        search_fields=("call_sign",),
        columns=("channel", "service"),
    )

    call_sign = models.CharField(max_length=40)
    channel = models.PositiveSmallIntegerField()
    service = models.CharField(max_length=20, blank=True)
    erp_w = models.FloatField("listed ERP (W)", null=True, blank=True)
    haat_m = models.FloatField("listed HAAT (m)", null=True, blank=True)
    above_ground_m = models.FloatField("height above ground (m)", null=True, blank=True)

    def __str__(self) -> str:
        return self.call_sign

    def zones(self) -> list[Zone]:
        base = Point(self.lat, self.lon)
        return [Zone(Protection.LAND_MOBILE_SITE, base, (self.channel,), self.zone_source)]


class MicrophoneSite(Record, Contact, Booked, Approvable):
    """Its latitude and longitude are those of its first point."""

    kind = Kind(
        "microphone-sites",
        "15.713(h)(8) and (9)",
        public_fields=(
            *("venue", "call_sign", "licensed", "channels", "microphones_per_channel"),
            *(
                "lat",
                "lon",
                "points",
                "quadrilaterals",
                "events",
                "expires_at",
                "owner",
                "contact_name",
            ),
            *("contact_address", "contact_email", "contact_phone"),
        ),
        search_fields=("venue", "call_sign", "owner", "contact_name"),
        columns=("channels", "call_sign", "owner"),
    )

    venue = models.CharField(max_length=200, blank=True)
    call_sign = models.CharField(max_length=40, blank=True)
    licensed = models.BooleanField(default=True)
    channels = models.JSONField(default=list)
    microphones_per_channel = models.PositiveSmallIntegerField(null=True, blank=True)
    # [lat, lon] pairs, and lists of four of them.
    points = models.JSONField(default=list, blank=True)
    quadrilaterals = models.JSONField(default=list, blank=True)
    reminded_at = models.DateTimeField(null=True, editable=False)

    def __str__(self) -> str:
        return self.venue or self.call_sign or self.owner or "Microphone site"

    @property
    def is_renewable(self) -> bool:
        """Unless it was retired before its time."""
        return (
            self.expires_at is not None and (self.retired_at or self.expires_at) >= self.expires_at
        )

    def zones(self) -> list[Zone]:
        if self.is_pending:
            return []
        shapes: list[Shape] = [Point(*point) for point in self.points]
        shapes += [Polygon(corners) for corners in self.quadrilaterals]
        shared = (tuple(self.channels), self.zone_source, self.schedule)
        return [Zone(Protection.MICROPHONE, shape, *shared) for shape in shapes]


class BuiltInZone(Record):
    """A copy for the public record. The zone itself comes from the ruleset."""

    kind = Kind(
        "built-in-zones",
        "15.713(h)(3) and (5), 15.712(h)",
        public_fields=("name", "protection", "channels", "lat", "lon", "points"),
        search_fields=("name", "protection"),
        columns=("protection", "channels"),
        protects=False,
    )

    name = models.CharField(max_length=200)
    protection = models.CharField(
        max_length=40,
        choices=[(each.value, each.value.replace("_", " ").capitalize()) for each in Protection],
    )
    channels = models.JSONField(default=list)
    points = models.JSONField("boundary", default=list)

    class Meta:
        verbose_name = "built-in zone"

    def __str__(self) -> str:
        return self.name
