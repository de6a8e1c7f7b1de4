"""Registering, changing and retiring. An operator reaches only its own records."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from functools import cache
from typing import Any, NamedTuple

from django.db.models import QuerySet
from django.forms import Form

from registry import ledger
from registry.forms.devices import FixedDeviceForm
from registry.forms.links import TemporaryLinkForm
from registry.forms.microphones import MicrophoneForm
from registry.forms.mvpd import MvpdForm
from registry.forms.registration import RegistrationForm
from registry.forms.wireless import LicenseeForm, TelemetryForm
from registry.models import Handover, Operator, Record, User
from registry.registering import flags

FORMS: dict[str, type[RegistrationForm]] = {
    form.model.kind.slug: form
    for form in (
        FixedDeviceForm,
        MvpdForm,
        MicrophoneForm,
        TemporaryLinkForm,
        LicenseeForm,
        TelemetryForm,
    )
}


class Registrant(NamedTuple):
    """Who writes, who attested to it, and the route, which the public history shows."""

    operator: Operator
    user: User | None
    route: str

    def writing(self) -> AbstractContextManager[ledger.Ledger]:
        return ledger.writing(self.user, f"By the registrant, {self.route}")


class InvalidError(Exception):
    def __init__(self, form: Form) -> None:
        super().__init__(form.errors.as_text())
        self.form = form


def owned(model: type[Record], operator: Operator) -> QuerySet[Any]:
    records: QuerySet[Any] = model.objects.filter(operator=operator)
    return records


@cache
def owners_fields(model: type[Record]) -> list[str]:
    """What a registrant gave in private, and may read back."""
    form = FORMS.get(model.kind.slug)
    given = {*form.base_fields, "station"} if form else set()
    return [
        each.name for each in model._meta.fields if each.name in given - {*model.kind.public_fields}
    ]


def drafts(form: RegistrationForm) -> list[Any]:
    """The records that a form would save. If there are none, the form holds the errors."""
    records = form.records() if form.is_valid() else []
    for conflict in form.conflicts(records):
        form.add_error(conflict.field, conflict.error)
    return [] if form.errors else records


def register(
    form_class: type[RegistrationForm],
    data: Mapping[str, Any],
    registrant: Registrant,
    record_id: int | None = None,
    *,
    partial: bool = False,
) -> list[Any]:
    """Add, or change the active record `record_id`; with `partial`, only in the fields given.

    Raises `InvalidError`, or the model's `DoesNotExist`.
    """
    with registrant.writing() as book:
        record = None
        if record_id is not None:
            record = owned(form_class.model, registrant.operator).get(pk=record_id, retired_at=None)
            data = form_class.values_of(record) | dict(data) if partial else data
        form = form_class(data, registrant.operator, record)
        if not (records := drafts(form)):
            raise InvalidError(form)
        commit(book, records)
        return records


def commit(book: ledger.Ledger, records: Sequence[Record]) -> None:
    flags.review(book.save(*records))


def retire(model: type[Record], record_id: int, registrant: Registrant) -> None:
    with registrant.writing() as book:
        record = owned(model, registrant.operator).get(pk=record_id)
        book.retire(record)
        flags.review([record])
        if model is FixedDeviceForm.model:
            Handover.objects.filter(device=record).delete()
