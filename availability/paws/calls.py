"""One call in progress: who makes it, on which data, and what the log will say of it."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from django.conf import settings

from availability.live import Snapshot
from availability.paws.admission import OnFile
from availability.paws.descriptors import Descriptor, read_descriptor
from availability.paws.errors import Code, Json, PawsError
from availability.paws.locations import Location
from availability.paws.members import Members
from availability.paws.models import Exchange
from availability.silence import contact_note
from registry.api.throttles import is_key_within_rate, seconds_to_wait
from registry.instances import unsaved
from registry.models import ApiKey, FixedDevice
from registry.statements import Note
from whitespace.devices import DeviceType
from whitespace.rulesets import Ruleset

MAX_PLACES = 2000
REGION_PLACES = 100
# A place of a batch or a region costs far less than a call.
_PLACES_PER_CALL = 10


class Allowance:
    """The work that one HTTP request may still cause."""

    def __init__(self) -> None:
        self.places = MAX_PLACES
        self.is_throttled = False

    def spend_calls(self, key: ApiKey, count: int) -> None:
        if not is_key_within_rate(key, count):
            self.is_throttled = True
            raise PawsError(
                Code.OVER_LIMIT,
                f"This key is over its limit of {settings.TVWS_KEY_RATE:,} calls a minute. "
                f"Try again in {seconds_to_wait():.0f} s.",
            )

    def spend_places(self, key: ApiKey, count: int) -> None:
        before, self.places = self.places, self.places - count
        if self.places < 0:
            message = (
                f"One request may cover {MAX_PLACES:,} places; a region counts as {REGION_PLACES}."
            )
            raise PawsError(Code.OVER_LIMIT, message)
        if calls := (before - 1) // _PLACES_PER_CALL - (self.places - 1) // _PLACES_PER_CALL:
            self.spend_calls(key, calls)


@dataclass
class Call:
    key: ApiKey
    allowance: Allowance
    params: Members
    snapshot: Snapshot
    ruleset: Ruleset
    now: datetime
    # The fields of the next entry in the log, as far as they are known.
    noted: Json
    entries: list[Exchange] = field(default_factory=list)
    on_file: OnFile | None = None
    # A registered device's sign of life, which is written with the log.
    contact: Note | None = None

    def descriptor(self, *, needs_type: bool = True) -> Descriptor:
        device = read_descriptor(
            self.params.child("deviceDesc"), self.ruleset, needs_type=needs_type
        )
        self.noted.update(
            fcc_id=device.fcc_id, serial_number=device.serial_number, device_type=device.type or ""
        )
        return device

    def ruleset_info(self, device_type: DeviceType | None) -> Json:
        """A device that has not said that it moves is held to a fixed one's distance."""
        ruleset, moves = self.ruleset, device_type in {DeviceType.MODE_2, DeviceType.MOBILE}
        move_m = ruleset.max_portable_move_m if moves else ruleset.max_fixed_move_m
        return {
            "authority": "us",
            "rulesetId": ruleset.paws_id,
            "maxLocationChange": float(move_m),
            "maxPollingSecs": int(ruleset.recheck_interval.total_seconds()),
        }

    def note_contact(self, record: FixedDevice) -> None:
        self.contact = contact_note(record, self.now)

    def note_details(self, **details: Any) -> None:
        """Empty values are left out, and replace what was noted before."""
        merged = self.noted.get("details", {}) | details
        self.noted["details"] = {name: value for name, value in merged.items() if value}

    def note_location(self, location: Location) -> None:
        self.noted["lat"], self.noted["lon"] = location.place
        self.note_details(uncertainty_m=round(location.uncertainty_m, 1), region=location.corners)

    def log(self, error: PawsError | None = None, **outcome: Any) -> None:
        if error:
            outcome.update(error_code=error.code.value, message=error.message)
        basis = {
            "at": self.now,
            "operator_id": self.key.operator_id,
            "ruleset": self.ruleset.name,
            "revision": self.snapshot.state.revision,
        }
        self.entries.append(unsaved(Exchange, basis | self.noted | outcome))
