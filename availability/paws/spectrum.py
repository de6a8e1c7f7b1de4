"""getSpectrum and getSpectrumBatch (RFC 7545 section 4.5)."""

from datetime import datetime
from typing import Any

from availability.asking import TOO_MANY_FENCES, Question, ask
from availability.lists import terrain_fingerprint
from availability.models import ChannelList
from availability.paws import registrations
from availability.paws.calls import REGION_PLACES, Call
from availability.paws.descriptors import (
    Antenna,
    Descriptor,
    read_antenna,
    read_capabilities,
    read_descriptor,
)
from availability.paws.errors import Code, Json, PawsError
from availability.paws.locations import Location, read_location
from availability.paws.owners import names_owner, read_contacts
from availability.paws.schedules import Period, periods_of, spectrum_spec, within
from availability.presenting import timestamp
from registry.certification import Certifications
from registry.models import CertifiedModel, FixedDevice
from registry.models.devices import fcc_id_key
from registry.reading.coordinates import Place
from whitespace.devices import MAX_MODE_1_DBM, ON_A_MAST, DeviceType
from whitespace.haat import Haat

MAX_LOCATIONS = 500
# Room for a height that was rounded, or converted from feet.
_HEIGHT_TOLERANCE_M = 1.0


def get_spectrum(call: Call) -> Json:
    inquiry, params = _Inquiry(call), call.params
    is_optional = inquiry.master_location and not params.has("location")
    location = (is_optional and inquiry.master_location) or read_location(params.child("location"))
    inquiry.admit(location)
    return inquiry.heading() | {"spectrumSpecs": [inquiry.answer(location)]}


def get_spectrum_batch(call: Call) -> Json:
    """A place that can have no list is left out, unless that leaves none."""
    inquiry = _Inquiry(call)
    locations = [read_location(each) for each in call.params.children("locations")[:MAX_LOCATIONS]]
    if not locations:
        call.params.check_complete()
        raise call.params.invalid("locations", "needs one place or more")
    inquiry.admit(locations[0])
    specs, errors = [], []
    for location in locations:
        try:
            specs.append({"location": location.sent, "spectrumSpecs": [inquiry.answer(location)]})
        except PawsError as error:
            call.log(error)
            errors.append(error)
            if error.code is Code.OVER_LIMIT:
                break
    if not specs:
        raise min(errors, key=lambda error: error.code is Code.OUTSIDE_COVERAGE)
    return inquiry.heading() | {"geoSpectrumSpecs": specs}


def check_certified(*devices: Descriptor) -> datetime | None:
    """The first is the device itself, and any other its master. Returns when a bar will start."""
    certifications = Certifications(each.fcc_id for each in devices)
    for role, device in zip(("", "Master: "), devices, strict=False):
        if refusal := device.refusal(certifications):
            raise PawsError(Code.UNAUTHORIZED, role + refusal.message)
    starts = (certifications.barred_from(each.fcc_id, each.serial_number) for each in devices)
    return min(filter(None, starts), default=None)


def _check_invented(*devices: Descriptor) -> None:
    """A real radio would transmit on what the demo made up."""
    invented = set(CertifiedModel.objects.filter(is_demo=True).values_list("key", flat=True))
    if any(fcc_id_key(each.fcc_id) not in invented for each in devices):
        message = (
            "This database holds invented demo stations, so only DEMO- FCC IDs get a list. "
            "Import real data to serve real devices."
        )
        raise PawsError(Code.UNAUTHORIZED, message)


class _Inquiry:
    """What is the same for every place of a request.

    Only a Mode I device has its list from its master. Any other is answered as itself, whoever
    carries its request.
    """

    def __init__(self, call: Call) -> None:
        self.call, params = call, call.params
        if params.text("requestType", required=False) == "Generic Slave":
            message = "The requestType Generic Slave is ETSI's. Name the Mode I device."
            raise PawsError(Code.UNIMPLEMENTED, message)
        self.device = call.descriptor()
        self.master: Descriptor | None = None
        self.master_location: Location | None = None
        self.antenna: Antenna | None = None
        self.record: FixedDevice | None = None
        self.barred_from: datetime | None = None
        self.registers = self.device.type is DeviceType.FIXED and names_owner(params)
        if self.device.type in ON_A_MAST:
            is_mobile = self.device.type is DeviceType.MOBILE
            self.antenna = read_antenna(params, required=self.registers or is_mobile)
            if is_mobile and self.antenna and self.antenna.is_above_sea:
                raise params.invalid("antenna.heightType", "must be AGL for a mobile device")
            call.note_details(antenna=self.antenna and self.antenna._asdict())
        elif self.device.type is DeviceType.MODE_1:
            self.master = read_descriptor(params.child("masterDeviceDesc"), call.ruleset)
            call.note_details(master=f"{self.master.fcc_id} {self.master.serial_number}".strip())
            # In the draft, `location` was the master's.
            if params.has("masterDeviceLocation") or not (
                params.has("location") or params.has("locations")
            ):
                self.master_location = read_location(params.child("masterDeviceLocation"))
        self.located = self.master or self.device

    def admit(self, location: Location) -> None:
        """Finish reading, check who asks, and register a device that names its owner."""
        call = self.call
        contacts = read_contacts(call.params, "owner") if self.registers else None
        self.ranges = read_capabilities(call.params)
        call.note_location(self.master_location or location)
        call.note_details(capabilities_hz=self.ranges)
        if self.master and (
            self.master.type in {DeviceType.MODE_1, DeviceType.MOBILE}
            or self.master.identity == self.device.identity
        ):
            message = "A Mode I device must ask through another device, a fixed or Mode II one."
            raise PawsError(Code.UNAUTHORIZED, message)
        if self.located.type is DeviceType.FIXED:
            self._found(registrations.own_record(call, self.located))
        devices = [self.device, *filter(None, [self.master])]
        if self.master or not (call.on_file and call.on_file.clears(self.device)):
            self.barred_from = check_certified(*devices)
        if call.snapshot.state.is_demo:
            _check_invented(*devices)
        if contacts and self.antenna:
            self._found(
                registrations.register(
                    call, self.device, location, self.antenna, contacts, in_passing=True
                )
            )
        if self.record:
            call.note_contact(self.record)
        elif self.located.type is DeviceType.FIXED:
            role = "master" if self.master else "device"
            raise PawsError(Code.NOT_REGISTERED, f"This fixed {role} is not registered.")

    def heading(self) -> Json:
        call, state = self.call, self.call.snapshot.state
        return {
            "timestamp": timestamp(call.now),
            "deviceDesc": self.device.sent,
            # A vendor's extension (section 8), which other devices must ignore.
            "tvwsPortalData": {
                "ruleset": call.ruleset.name,
                "revision": state.revision,
                "date": state.data_date.isoformat() if state.data_date else "unknown",
                "demo": state.is_demo,
            },
        }

    def answer(self, location: Location) -> Json:
        call, own_place = self.call, location.place
        location = self.master_location or location
        call.note_location(location)
        if own_place != location.place:
            registrations.check_coverage(call, own_place)
        if self.record:
            periods = self._at_registration(self.record, location)
        else:
            periods = self._throughout(location)
        if self.record and (served_dbm := self._served_dbm(periods)) is not None:
            registrations.note_serving(call, self.record, served_dbm)
        periods = within(periods, self.ranges)
        call.log(schedule=[[start, stop, sorted(dbm.items())] for start, stop, dbm in periods])
        return spectrum_spec(
            periods, call.ruleset_info(self.located.type), narrowband=self.device.narrowband
        )

    def _served_dbm(self, periods: list[Period]) -> float | None:
        """The Mode I power that this answer shows its fixed device, or master, to be serving."""
        if not self.master:
            return self.device.mode_1_dbm
        granted_dbm = max((dbm for each in periods for dbm in each.eirp_dbm.values()), default=None)
        return None if granted_dbm is None else min(granted_dbm, MAX_MODE_1_DBM)

    def _found(self, record: FixedDevice | None) -> None:
        self.record = record
        self.call.noted["master_id" if self.master else "device_id"] = record and record.pk

    def _throughout(self, location: Location) -> list[Period]:
        self.call.allowance.spend_places(self.call.key, REGION_PLACES if location.corners else 1)
        antenna = self.antenna
        question = self._question(
            location.place,
            location.uncertainty_m,
            self.located.mode_1_dbm,
            height_m=antenna.above_ground_m(0) if antenna else 0.0,
            gain_dbi=antenna.gain_dbi if antenna else None,
            fence=location.fence() if location.corners else None,
        )
        return self._periods(question)

    def _at_registration(self, record: FixedDevice, location: Location) -> list[Period]:
        call, limit_m = self.call, self.call.ruleset.max_fixed_move_m
        call.allowance.spend_places(call.key, 1)
        if (moved_m := registrations.metres_from(record, location)) > limit_m:
            registrations.check_coverage(call, location.place)
            raise PawsError(
                Code.NOT_REGISTERED,
                f"This place is {moved_m:,.1f} m from the registered one, and the limit is "
                f"{limit_m:g} m. Register the fixed device again.",
            )
        place, height_m = (record.lat, record.lon), record.height_m
        if self.antenna:
            height_m = max(height_m, registrations.height_above_ground_m(call, self.antenna, place))
        served_dbm = record.mode_1_dbm, self.located.mode_1_dbm
        mode_1_dbm = max((dbm for dbm in served_dbm if dbm is not None), default=None)
        question = self._question(
            place, location.uncertainty_m, mode_1_dbm, height_m=height_m, gain_dbi=record.gain_dbi
        )
        stored: ChannelList | None = getattr(record, "channel_list", None)
        known_haat = None
        if stored and height_m == record.height_m:
            known_haat = stored.haat_for(record, terrain_fingerprint(call.snapshot.state))
        # A mast that breaks the rules is told so, rather than told to register.
        periods = self._periods(question, known_haat)
        if height_m > record.height_m + _HEIGHT_TOLERANCE_M:
            raise PawsError(
                Code.NOT_REGISTERED,
                f"This antenna is {height_m:g} m above the ground but is registered at "
                f"{record.height_m:g} m. Register the device again.",
            )
        return periods

    def _question(
        self, place: Place, uncertainty_m: float, mode_1_dbm: float | None, **site: Any
    ) -> Question:
        assert self.device.type
        return Question(
            *place,
            self.device.type,
            at=self.call.now.replace(microsecond=0),
            is_plan=False,
            uncertainty_m=uncertainty_m,
            master_type=self.master.type if self.master else None,
            mode_1_dbm=mode_1_dbm,
            narrowband=self.device.narrowband,
            caller=f"key{self.call.key.pk}",
            barred_from=self.barred_from,
            **site,
        )

    def _periods(self, question: Question, known_haat: Haat | None = None) -> list[Period]:
        answer = ask(question, self.call.snapshot, known_haat).answer
        if answer.refusal:
            self.call.allowance.is_throttled |= answer.refusal.code == TOO_MANY_FENCES
            raise PawsError.refused(answer.refusal)
        if not (periods := periods_of(answer)):
            raise PawsError(Code.UNAUTHORIZED, "An FCC order bars this device from this second on.")
        return periods
