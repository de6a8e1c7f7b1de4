"""Fixed devices' registrations, which are the very records that the pages make."""

import logging
from datetime import timedelta

from availability import lists
from availability.asking import coverage_refusal
from availability.models import ChannelList
from availability.paws.calls import Call
from availability.paws.descriptors import Antenna, Descriptor
from availability.paws.errors import Code, Json, PawsError
from availability.paws.locations import Location
from registry.forms.devices import FixedDeviceForm, same_as_registered
from registry.models import FixedDevice
from registry.reading.coordinates import Place
from registry.registering import saving
from registry.terrain import terrain_for
from whitespace.geodesy import distance_km
from whitespace.haat import haat
from whitespace.refusals import Refusal
from whitespace.terrain import MissingTerrainError, TerrainError

logger = logging.getLogger(__name__)

# A radio that asks every second need not write that down every second.
_CONTACT_RESOLUTION = timedelta(minutes=1)
_MEMBER_NAMES = {
    "fcc_id": "deviceDesc.fccId",
    "serial_number": "deviceDesc.serialNumber",
    "owner": "The owner's fn",
    "contact_name": "The operator's fn",
    "contact_address": "The operator's adr",
    "contact_email": "The operator's email",
    "contact_phone": "The operator's tel",
}


def own_record(call: Call, device: Descriptor) -> FixedDevice | None:
    records = FixedDevice.objects.active().select_related("channel_list").defer("location")
    record: FixedDevice | None = next(iter(records.filter(identity=device.identity)), None)
    if record and record.operator_id != call.key.operator_id:
        message = "Another operator has registered this device. Ask them to transfer or retire it."
        raise PawsError(Code.UNAUTHORIZED, message)
    return record


def metres_from(record: FixedDevice, location: Location) -> float:
    places = location.corners or [location.place]
    return 1000 * max(distance_km(record.lat, record.lon, *place) for place in places)


def check_coverage(call: Call, place: Place) -> None:
    if refusal := coverage_refusal(call.snapshot, *place):
        raise PawsError.refused(refusal)


def height_above_ground_m(call: Call, antenna: Antenna, place: Place) -> float:
    if not antenna.is_above_sea:
        return antenna.above_ground_m(0)
    try:
        site = haat(terrain_for(demo=call.snapshot.state.is_demo), *place, 0)
    except MissingTerrainError as error:
        raise PawsError.refused(Refusal.no_terrain(str(error))) from error
    except TerrainError as error:
        logger.error("Terrain: %s", error)
        raise PawsError.refused(Refusal.no_terrain("The terrain data cannot be read.")) from error
    if site.is_estimate:
        raise PawsError.refused(Refusal.coarse_terrain(site.spacing_arcsec))
    return antenna.above_ground_m(site.ground_m)


def register(
    call: Call,
    device: Descriptor,
    location: Location,
    antenna: Antenna,
    contacts: Json,
    *,
    in_passing: bool = False,
) -> FixedDevice:
    """In passing, within a request for spectrum, a wandering fix does not move the record."""
    if location.corners:
        raise PawsError(Code.UNIMPLEMENTED, "A fixed device registers at a point, not a region.")
    check_coverage(call, location.place)
    record, place = own_record(call, device), location.place
    if record and in_passing and metres_from(record, location) <= call.ruleset.max_fixed_move_m:
        place = (record.lat, record.lon)
    data = contacts | {
        "lat": place[0],
        "lon": place[1],
        "height_m": height_above_ground_m(call, antenna, place),
    }
    if antenna.gain_dbi is not None:
        data["gain_dbi"] = antenna.gain_dbi
    try:
        try:
            return _save(call, device, data, record)
        except (saving.InvalidError, FixedDevice.DoesNotExist):
            # Another request may have registered or retired it since it was looked up.
            return _save(call, device, data, own_record(call, device))
    except saving.InvalidError as error:
        name, messages = next(iter(error.form.errors.items()))
        message = f"{_MEMBER_NAMES.get(name, name)}: {messages[0]}"
        raise PawsError(Code.INVALID_VALUE, message) from error


def note_contact(call: Call, record: FixedDevice) -> None:
    stored: ChannelList | None = getattr(record, "channel_list", None)
    if stored is None:
        lists.refresh([record.pk])
    elif stored.last_contact_at and call.now - stored.last_contact_at < _CONTACT_RESOLUTION:
        return
    ChannelList.objects.filter(pk=record.pk).update(last_contact_at=call.now)


def _save(call: Call, device: Descriptor, data: Json, record: FixedDevice | None) -> FixedDevice:
    operator = call.key.operator
    if record is None:
        data = data | {"fcc_id": device.fcc_id, "serial_number": device.serial_number}
    elif same_as_registered(
        FixedDeviceForm(FixedDeviceForm.values_of(record) | data, operator, record)
    ):
        return record
    registrant = saving.Registrant(operator, call.key.attested_by, "by PAWS")
    saved: FixedDevice = saving.register(
        FixedDeviceForm, data, registrant, record.pk if record else None, partial=True
    )[0]
    return saved
