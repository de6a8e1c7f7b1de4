"""What an edition of the rules must supply. A ruleset is tables plus a few small functions."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import NamedTuple

from whitespace.answers import PowerLimits, Reason
from whitespace.devices import Device, DeviceType
from whitespace.index import Reach, Sighting
from whitespace.refusals import Refusal
from whitespace.zones import Protection, Zone


class Step(NamedTuple):
    """Nearer than `required_km`, a device is held to `cap_dbm`; None closes the channel.

    For a keyhole, the distance is from the outline that `keyhole_km` (circle, sector) draws.
    """

    required_km: float
    cap_dbm: float | None = None
    keyhole_km: tuple[float, float] | None = None


class Separation(NamedTuple):
    """The steps that guard one kind of zone, strictest first. The first one broken applies."""

    rule: str
    co_channel: tuple[Step, ...]
    adjacent: tuple[Step, ...] = ()


ORDERED_CLOSED = Separation("FCC order", (Step(0),))
# For a kind of zone that an edition does not know.
UNPROTECTED = Separation("", ())


@dataclass(frozen=True)
class Terms:
    """The rules as they apply to one class of device at one height, wherever it stands."""

    max_eirp_dbm: float
    # Channels that the band plan closes to the class, or holds below `max_eirp_dbm`.
    band_plan: Mapping[int, Reason]
    separations: Mapping[Protection, Separation]

    @cached_property
    def checks(self) -> dict[Protection, list[tuple[str, bool, float, tuple[Step, ...]]]]:
        """The separations laid out for a query: rule, whether adjacent, reach and steps."""
        return {
            kind: [
                (rule, is_adjacent, _reach_km(steps), steps)
                for is_adjacent, steps in ((False, co_channel), (True, adjacent))
                if steps
            ]
            for kind, (rule, co_channel, adjacent) in self.separations.items()
        }

    @cached_property
    def reach(self) -> Reach:
        return Reach.of(
            {
                kind: _reach_km(each.co_channel + each.adjacent)
                for kind, each in self.separations.items()
            }
        )


def _reach_km(steps: tuple[Step, ...]) -> float:
    return max((step.required_km + (step.keyhole_km or (0,))[0] for step in steps), default=0)


class Survey(NamedTuple):
    """One place as a device finds it: the zones near, and each channel's standing reasons."""

    lat: float
    lon: float
    device: Device
    sightings: Sequence[Sighting]
    # By channel number.
    reasons: Mapping[int, list[Reason]]


class Ruleset(ABC):
    name: str
    title: str
    channels: Sequence[int]
    # 15.713(a)(1)
    horizon = timedelta(hours=48)
    # RFC 7545 registers one id for the FCC's rules, and no later edition has its own.
    paws_id = "FccTvBandWhiteSpace-2010"
    recheck_interval: timedelta
    # 15.711: how far a Mode II device may move before it asks again, and a fixed one before it
    # registers again.
    max_portable_move_m = 100.0
    max_fixed_move_m = 50.0
    # How long a fixed device may go without asking before its registration is removed.
    max_silence: timedelta | None = None
    registers_unlicensed_venues = True
    # Whether `service_band` and `channel_37` have any effect.
    takes_declarations = False
    # Whether serving Mode I devices adds to a master's own distances.
    masters_keep_farther = False
    max_haat_m = 250.0
    max_master_haat_m = 106.0

    def __init__(
        self,
        *,
        unassigned_metros: bool = True,
        service_band: bool = False,
        channel_37: bool = False,
    ) -> None:
        """An edition ignores a switch that it has no use for. See `get_ruleset`."""
        self.unassigned_metros = unassigned_metros
        self.service_band = service_band
        self.channel_37 = channel_37

    def protects(self, kind: Protection) -> bool:
        return self.terms(Device.fixed(height_m=0, haat_m=0)).separations[kind] != UNPROTECTED

    def _master_refusal(self, master: Device | None, rule: str, height_rule: str) -> Refusal | None:
        """Mode I asks through a Mode II device, or a fixed one up to 106 m HAAT."""
        if master is None or master.type not in {DeviceType.FIXED, DeviceType.MODE_2}:
            return Refusal.no_master(rule)
        return self._high_master(master, height_rule) or self.refusal(master)

    def _high_master(self, master: Device, rule: str) -> Refusal | None:
        haat_m = master.haat_m or 0
        if master.type is not DeviceType.MODE_2 and haat_m > self.max_master_haat_m:
            return Refusal.master_too_high(haat_m, self.max_master_haat_m, rule)
        return None

    @abstractmethod
    def refusal(self, device: Device) -> Refusal | None:
        """Why the device can have no list, wherever it is."""

    @abstractmethod
    def terms(self, device: Device) -> Terms: ...

    @abstractmethod
    def local_reasons(self, survey: Survey) -> Iterable[tuple[int, Reason]]:
        """Limits on channels that depend on the place as a whole rather than on one zone."""

    @abstractmethod
    def limits(self, device: Device, eirp_dbm: float) -> PowerLimits: ...

    @abstractmethod
    def built_in_zones(self) -> list[Zone]:
        """The zones that the rules themselves list."""

    @property
    @abstractmethod
    def widest_reach(self) -> Reach:
        """The farthest that each kind of zone can affect any device with a good position."""

    @abstractmethod
    def caution(self, data_date: date | None) -> str | None:
        """A warning for everyone, if these rules do not suit station data of that date."""
