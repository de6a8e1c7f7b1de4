"""Passing a device to another operator. The giver offers a code, and the taker accepts with it."""

from collections.abc import Mapping
from typing import Any

from registry import mail
from registry.forms.devices import FixedDeviceForm
from registry.forms.registration import CONTACT_FIELDS
from registry.models import FixedDevice, Handover, Operator
from registry.registering.saving import InvalidError, Registrant, commit, drafts, owned

# The taker gives these anew: the contacts are its own, and the rest was private to the giver.
TAKERS_FIELDS = (*CONTACT_FIELDS, "gain_dbi", "notes")


def offer(device_id: int, registrant: Registrant) -> str:
    """A new code, which withdraws any earlier one."""
    with registrant.writing():
        device = owned(FixedDevice, registrant.operator).get(pk=device_id, retired_at=None)
        withdraw(device)
        return Handover.offer(registrant.operator, registrant.user, device)


def withdraw(device: FixedDevice) -> None:
    Handover.objects.filter(device=device).delete()


def offered_device(code: str) -> FixedDevice:
    handover = Handover.find(code, of_device=True)
    if not handover or not handover.device or handover.device.retired_at:
        raise FixedDevice.DoesNotExist
    return handover.device


def takers_form(device: FixedDevice, data: Mapping[str, Any], taker: Operator) -> FixedDeviceForm:
    values = FixedDeviceForm.values_of(device) | {name: data.get(name) for name in TAKERS_FIELDS}
    return FixedDeviceForm(values, taker, device)


def accept(code: str, data: Mapping[str, Any], registrant: Registrant) -> FixedDevice:
    with registrant.writing() as book:
        device = offered_device(code)
        giver_id, device.operator = device.operator_id, registrant.operator
        form = takers_form(device, data, registrant.operator)
        if not (records := drafts(form)):
            raise InvalidError(form)
        commit(book, records)
        withdraw(device)
        taken: FixedDevice = records[0]
        if giver_id:
            mail.write(giver_id, f"{taken} has been transferred", "transferred", {"record": taken})
        return taken
