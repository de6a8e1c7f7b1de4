"""What is protected: a shape, its channels, and the record that it comes from."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from whitespace.bands import band_of, neighbours
from whitespace.schedules import Schedule
from whitespace.shapes import Shape


class Protection(StrEnum):
    """The kinds of user that the rules keep devices away from."""

    TV = "tv"
    FOREIGN_TV = "foreign_tv"
    RECEIVE_SITE = "receive_site"
    BAS_LINK = "bas_link"
    LAND_MOBILE_METRO = "land_mobile_metro"
    LAND_MOBILE_SITE = "land_mobile_site"
    OFFSHORE = "offshore"
    MICROPHONE = "microphone"
    RADIO_ASTRONOMY = "radio_astronomy"
    ORDER = "order"
    MEDICAL_TELEMETRY = "medical_telemetry"
    UPLINK_600 = "uplink_600"
    DOWNLINK_600 = "downlink_600"
    QUIET_AREA = "quiet_area"


class Source(NamedTuple):
    """The record behind a zone: its name for people, and its kind and id for links."""

    name: str
    kind: str = ""
    id: int = 0


@dataclass(frozen=True, slots=True)
class Zone:
    """A zone with no schedule is always in force."""

    protection: Protection
    shape: Shape
    channels: tuple[int, ...]
    source: Source
    schedule: Schedule | None = None
    adjacent_channels: tuple[int, ...] = field(init=False)

    def __post_init__(self) -> None:
        for channel in self.channels:
            band_of(channel)
        beside = {other for channel in self.channels for other in neighbours(channel)}
        object.__setattr__(self, "adjacent_channels", tuple(sorted(beside - set(self.channels))))
