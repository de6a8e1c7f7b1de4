"""An administrator's correction to a record of any kind."""

from collections.abc import Mapping
from copy import copy, deepcopy
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db import models

from registry import display
from registry.bookings import event_from
from registry.desk.overrides import correctable_fields
from registry.forms.fields import LatitudeField, LineField, LinesField, LongitudeField, ParsedField
from registry.forms.microphones import ChannelsField, PlacesField
from registry.forms.registration import CONTACT_FIELDS, RegistrationForm
from registry.models import MicrophoneSite, Record
from registry.models.base import Approvable
from registry.reading.numbers import parse_number, parse_whole
from registry.reading.text import ReadError, quoted
from registry.registering.saving import FORMS
from whitespace.bands import BROADCAST_CHANNELS
from whitespace.contours import Pattern

_JSON_HINTS = {
    "events": "A JSON list of start, end, rule and time_zone, as in the API.",
    "pattern": "A JSON list of [azimuth, relative field] pairs. Empty is omnidirectional.",
}


class CorrectionForm(forms.Form):
    """Only what was edited is checked, so that one odd value does not block mending another.

    A registration is also held to the form that its registrant would use.
    """

    use_required_attribute = False

    def __init__(self, record: Record, data: Mapping[str, Any] | None = None) -> None:
        super().__init__(data)
        self.record = self.corrected = record
        self._registration = FORMS.get(record.kind.slug) if record.operator_id else None
        names = correctable_fields(type(record))
        if self._registration:
            offered = dict.fromkeys((*record.kind.public_fields, *CONTACT_FIELDS))
            names = [name for name in offered if name in self._registration.base_fields]
        for name in names:
            self.fields[name] = self._field(name)
            self.initial[name] = getattr(record, name)

    def _field(self, name: str) -> forms.Field:
        model = type(self.record)
        stored: Any = model._meta.get_field(name)
        field: forms.Field
        if name in _JSON_HINTS:
            field = forms.JSONField(help_text=_JSON_HINTS[name], widget=forms.Textarea({"rows": 4}))
        elif self._registration:
            return deepcopy(self._registration.base_fields[name])
        else:
            field = _field_like(stored)
        field.label, field.required = display.label_of(model, name), not stored.blank
        return field

    @property
    def is_edited(self) -> bool:
        return any(map(self._is_edited, self.fields))

    def _is_edited(self, name: str) -> bool:
        shown = self.fields[name].prepare_value(self.initial[name])
        typed = str(self.data.get(name, shown))
        return name in self.data and typed.split() != ("" if shown is None else str(shown)).split()

    def clean(self) -> None:
        edited = [name for name in self.fields if self._is_edited(name)]
        for name in self.fields.keys() - edited:
            self.errors.pop(name, None)
        if self.errors or not edited:
            return
        if self._registration:
            self._register(self._registration, edited)
        else:
            self._set(edited)

    def _register(self, form_class: type[RegistrationForm], edited: list[str]) -> None:
        typed = {
            name: (self.cleaned_data if name in _JSON_HINTS else self.data)[name] for name in edited
        }
        operator: Any = self.record.operator
        form = form_class(form_class.values_of(self.record) | typed, operator, self.record)
        for name, errors in form.errors.as_data().items():
            self.add_error(name if name in self.fields else None, ValidationError(errors))
        if not self.errors:
            (self.corrected,) = form.records()
            # A registrant's edit would need approval again. An administrator's does not.
            if isinstance(self.corrected, Approvable) and isinstance(self.record, Approvable):
                self.corrected.approval_reference = self.record.approval_reference

    def _set(self, edited: list[str]) -> None:
        record = self.corrected = copy(self.record)
        for name in edited:
            stored: Any = record._meta.get_field(name)
            try:
                value = _as_stored(name, self.cleaned_data[name])
                if value is None and not stored.null:
                    value = stored.get_default()
                stored.run_validators(value)
            except ValidationError as error:
                self.add_error(name, error)
            else:
                setattr(record, name, value)
        if isinstance(record, MicrophoneSite) and {"points", "quadrilaterals"} & {*edited}:
            if not (record.points or record.quadrilaterals):
                raise ValidationError("Give points or quadrilaterals.")
            record.lat, record.lon = (record.points or record.quadrilaterals[0])[0]


def _as_stored(name: str, value: Any) -> Any:
    if name == "quadrilaterals":
        if len(value) % 4:
            raise ValidationError("Give four corners for each quadrilateral.")
        return [value[start : start + 4] for start in range(0, len(value), 4)]
    try:
        if name == "pattern" and value:
            Pattern(*zip(*value, strict=True))
        for event in value if name == "events" else ():
            event_from(event).windows()
    except (ValueError, TypeError, KeyError) as error:
        raise ValidationError(f"It cannot be read ({error}). {_JSON_HINTS[name]}") from error
    return value


def _parse_tv_channel(text: str) -> int:
    if (channel := parse_whole(text)) not in BROADCAST_CHANNELS:
        raise ReadError(f"{quoted(text)} is not a TV channel from 2 to 69.")
    return channel


def _field_like(stored: "models.Field[Any, Any]") -> forms.Field:
    by_name: dict[str, Any] = {
        **dict.fromkeys(("lat", "transmitter_lat"), LatitudeField),
        **dict.fromkeys(("lon", "transmitter_lon"), LongitudeField),
        **dict.fromkeys(("points", "quadrilaterals"), PlacesField),
        "channel": lambda: ParsedField(_parse_tv_channel),
        "channels": ChannelsField,
        "contact_address": LinesField,
    }
    field: forms.Field | None
    if stored.name in by_name:
        field = by_name[stored.name]()
    elif isinstance(stored, models.BooleanField):
        field = forms.TypedChoiceField(choices={"True": "Yes", "False": "No"}, coerce="True".__eq__)
    elif isinstance(stored, models.FloatField):
        field = ParsedField(parse_number)
    elif isinstance(stored, models.IntegerField):
        field = ParsedField(parse_whole)
    else:
        is_text = isinstance(stored, models.CharField) and not stored.choices
        field = None if is_text else stored.formfield()
    return field or LineField()
