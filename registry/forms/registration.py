"""What the forms of every kind share. They validate for pages, the API and spreadsheets alike."""

import copy
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, ClassVar, NamedTuple, TypeVar
from urllib.parse import urlencode

from django import forms
from django.core.exceptions import ValidationError

from registry.forms.fields import EmailField, LineField, LinesField, ParsedField, PhoneField
from registry.models import Operator, Record
from registry.reading.coordinates import (
    MistypedPlaceError,
    Place,
    format_place,
    in_united_states,
    parse_angle,
    parse_pair,
)
from registry.reading.text import ReadError

Value = TypeVar("Value")
CONTACT_FIELDS = ("owner", "contact_name", "contact_address", "contact_email", "contact_phone")


class Conflict(NamedTuple):
    """Why the record at a position in a batch cannot stand beside what is on file."""

    position: int
    field: str | None
    error: ValidationError


class Suggestion(NamedTuple):
    """A correction that the page offers as a button. `values` is a query string."""

    label: str
    values: str


def latitude_field(label: str = "Latitude") -> LineField:
    hint = "Such as 36.6 or 36°36′00″N (NAD 83). You can paste both coordinates here."
    return ParsedField(
        str,
        label=label,
        help_text=hint,
        max_length=200,
        error_messages={"required": f"Enter the {label.lower()}."},
    )


def longitude_field(label: str = "Longitude") -> LineField:
    return ParsedField(str, label=label, help_text="Such as -120.2 or 120°12′00″W.", required=False)


class ContactFields(forms.Form):
    owner = LineField(max_length=200, help_text="The person or business responsible.")
    contact_name = LineField(max_length=200)
    contact_address = LinesField(max_length=400, rows=2)
    contact_email = EmailField(label="Contact e-mail", max_length=254)
    contact_phone = PhoneField(help_text="With its area code.")


class RegistrationForm(ContactFields):
    model: ClassVar[type[Record]]
    # Each section of the page: its title, and its fields.
    layout: ClassVar[Mapping[str, tuple[str, ...]]]
    optional: ClassVar[tuple[str, ...]] = ()
    # The (latitude, longitude) fields of each place.
    places: ClassVar[tuple[tuple[str, str], ...]] = (("lat", "lon"),)

    def __init__(
        self, data: Mapping[str, Any] | None, operator: Operator, record: Any = None
    ) -> None:
        super().__init__(data, initial=self.values_of(record) if record else None)
        self.operator, self.record = operator, record
        self.suggestions: dict[str, Suggestion] = {}
        for name in self.optional:
            self.fields[name].required = False

    @classmethod
    def values_of(cls, record: Record) -> dict[str, Any]:
        """The data that would register the record as it is."""
        return {name: getattr(record, name) for name in cls.base_fields if hasattr(record, name)}

    @classmethod
    def conflicts(cls, records: Sequence[Any]) -> Iterator[Conflict]:
        """Checks against the database, which hold only while the ledger is open."""
        yield from ()

    def clean(self) -> dict[str, Any]:
        for lat_name, lon_name in self.places:
            if lat_name in self.cleaned_data and lon_name in self.cleaned_data:
                self._clean_place(lat_name, lon_name)
            else:
                # Half a place is only text, which nothing further on may take for a number.
                self.cleaned_data.pop(lat_name, None)
                self.cleaned_data.pop(lon_name, None)
        return self.cleaned_data

    def records(self) -> list[Any]:
        """What a valid form would put on record. Nothing is saved."""
        record = copy.copy(self.record) if self.record else self.model(operator=self.operator)
        for field in self.model._meta.fields:
            if field.name in self.cleaned_data:
                value = self.cleaned_data[field.name]
                setattr(record, field.name, field.get_default() if value is None else value)
        return [record]

    def notice(self) -> str:
        """What the rules in force mean for this kind, if the registrant would not expect it."""
        return ""

    def is_public(self, name: str) -> bool:
        return name in self.model.kind.public_fields

    def sections(self) -> list[tuple[str, list[forms.BoundField]]]:
        return [(title, [self[name] for name in names]) for title, names in self.layout.items()]

    def _clean_place(self, lat_name: str, lon_name: str) -> None:
        lat_text, lon_text = self.cleaned_data.pop(lat_name), self.cleaned_data.pop(lon_name)
        place: Place | None
        if lon_text:
            lat = self._read(lat_name, partial(parse_angle, lat_text, "latitude"))
            lon = self._read(lon_name, partial(parse_angle, lon_text, "longitude"))
            place = None if lat is None or lon is None else (lat, lon)
        else:
            place = self._pasted_pair(lat_text, lat_name, lon_name)
        if place is None:
            return
        try:
            self.cleaned_data[lat_name], self.cleaned_data[lon_name] = in_united_states(place)
        except ReadError as error:
            self.add_error(lon_name, ValidationError(str(error), code="outside_us"))
            if isinstance(error, MistypedPlaceError):
                values = urlencode(dict(zip((lat_name, lon_name), error.suggestion, strict=True)))
                self.suggestions[lon_name] = Suggestion(
                    f"Use {format_place(error.suggestion)}", values
                )

    def _pasted_pair(self, text: str, lat_name: str, lon_name: str) -> Place | None:
        try:
            parse_angle(text, "latitude")
        except ReadError:
            return self._read(lat_name, partial(parse_pair, text))
        message = f"Enter the {str(self.fields[lon_name].label).lower()}."
        self.add_error(lon_name, ValidationError(message, code="required"))
        return None

    def _read(self, name: str, parse: Callable[[], Value]) -> Value | None:
        try:
            return parse()
        except ReadError as error:
            self.add_error(name, ValidationError(str(error), code="invalid"))
            return None
