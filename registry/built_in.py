"""Putting the zones that the rules list on the public record."""

from typing import Any

import shapely

from registry import ledger
from registry.models import BuiltInZone
from whitespace.rulesets.built_in import listed_zones, quiet_areas
from whitespace.shapes import Polygon
from whitespace.zones import Zone


def publish_built_in_zones(**signal: Any) -> None:
    """Runs after each `migrate`, so that a release with a corrected table corrects the record."""
    with ledger.writing(reason="Listed in the rules") as book:
        book.save(*map(_record, [*listed_zones(), *quiet_areas()]))


def _record(zone: Zone) -> BuiltInZone:
    corners = (
        shapely.get_coordinates(zone.shape.outline).tolist()[:-1]
        if isinstance(zone.shape, Polygon)
        else []
    )
    return BuiltInZone(
        pk=zone.source.id,
        name=zone.source.name,
        protection=zone.protection.value,
        channels=list(zone.channels),
        lat=round(zone.shape.lat, 6),
        lon=round(zone.shape.lon, 6),
        points=[[lat, lon] for lon, lat in corners],
        source="47 CFR",
    )
