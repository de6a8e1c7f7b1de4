"""Who calls, and what is on file for the device that they name, all read in one statement."""

from typing import Any, NamedTuple

from availability.live import Snapshot, key_and_snapshot, snapshot_beside, stamped_keys
from availability.paws.descriptors import DEVICE_TYPES, Descriptor, read_names
from availability.paws.errors import Code, Json, PawsError
from availability.paws.members import Members
from registry.certification import beyond_doubt
from registry.models import ApiKey, FixedDevice
from registry.models.accounts import digest_of
from registry.models.devices import device_identity, fcc_id_key
from registry.statements import Lookup, LookupPair
from whitespace.devices import DeviceType

# What an answer reads. Any other field costs a query of its own.
_ANSWER_FIELDS = (
    *("operator", "lat", "lon", "height_m", "gain_dbi", "mode_1_dbm", "updated_at"),
    *("channel_list__device_updated_at", "channel_list__terrain_fingerprint"),
    *("channel_list__haat", "channel_list__last_contact_at"),
)
active_records: Lookup[FixedDevice] = Lookup(
    lambda identity: (
        FixedDevice.objects.active()
        .filter(identity=identity)
        .select_related("channel_list")
        .only(*_ANSWER_FIELDS)
    )
)
_keys: Lookup[Any] = Lookup(
    lambda digest, fcc_key, device_type: stamped_keys(digest).annotate(
        is_certified=beyond_doubt(fcc_key, device_type)
    )
)
_key_and_record = LookupPair(_keys, active_records)


class OnFile(NamedTuple):
    """A device as the call began. If it is not certified beyond doubt, it may still be."""

    identity: str
    type: DeviceType
    is_certified: bool
    record: FixedDevice | None

    def describes(self, device: Descriptor) -> bool:
        return (self.identity, self.type) == (device.identity, device.type)

    def clears(self, device: Descriptor) -> bool:
        return self.is_certified and self.describes(device) and not device.narrowband


def admit(secret: Any, params: Json) -> tuple[ApiKey, Snapshot, OnFile | None]:
    if not secret or not isinstance(secret, str):
        message = "Send your API key as a bearer token, ?token=, ?key= or params.key."
        raise PawsError(Code.UNAUTHORIZED, message)
    if named := _named_device(params):
        if found := _with_device(digest_of(secret.strip()), *named):
            return found
    elif alone := key_and_snapshot(secret.strip()):
        return *alone, None
    raise PawsError(Code.UNAUTHORIZED, "This API key is unknown or revoked.")


def _named_device(params: Json) -> tuple[str, str, DeviceType] | None:
    """Whatever is wrong with a descriptor is said later, and only to a caller with a key."""
    try:
        members = Members(params).child("deviceDesc")
        fcc_id, serial_number, type_name = read_names(members, needs_type=False)
    except PawsError:
        return None
    device_type = DEVICE_TYPES.get(type_name)
    return (fcc_id, serial_number, device_type) if device_type else None


def _with_device(
    digest: str, fcc_id: str, serial_number: str, device_type: DeviceType
) -> tuple[ApiKey, Snapshot, OnFile] | None:
    identity = device_identity(fcc_id, serial_number)
    texts = (digest, fcc_id_key(fcc_id), device_type.value)
    if device_type is DeviceType.FIXED:
        found = _key_and_record(texts, [identity])
    else:
        found = next(((key, None) for key in _keys(*texts)), None)
    if not found:
        return None
    key, record = found
    return key, snapshot_beside(key), OnFile(identity, device_type, key.is_certified, record)
