import re
from datetime import datetime
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from django import forms
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import UploadedFile

from availability.finder.radios import Kind, Radio
from registry import gazetteer
from registry.forms.fields import LineField, ParsedField, parse_moment
from registry.reading.coordinates import on_earth, parse_pair
from registry.reading.numbers import parse_mast_height_m
from registry.reading.text import ReadError, quoted
from registry.search import MAX_QUERY_LENGTH
from registry.time_zones import TIME_ZONES
from whitespace.rulesets import RULESET_NAMES

DEFAULT_HEIGHT_M = 10
MAX_UPLOAD_MB = 1


class Spot(NamedTuple):
    """The place that was meant, and other towns of the same name."""

    lat: float
    lon: float
    name: str
    is_town: bool = False
    namesakes: tuple[gazetteer.Locality, ...] = ()


def parse_spot(text: str) -> Spot:
    if found := gazetteer.find(text):
        town = found[0]
        name = (
            f"ZIP {town.zip_code}, near {town.name}, {town.state}" if town.zip_code else str(town)
        )
        return Spot(town.lat, town.lon, name, True, tuple(found[1:]))
    if re.fullmatch(r"\d{5}(-\d{4})?", text):
        raise ReadError(
            f"The Census has no area for ZIP code {text[:5]}, as for PO boxes. Give the town."
        )
    try:
        place = parse_pair(text)
    except ReadError as error:
        if not re.search(r"[^\W\d]{3}", text):
            raise
        similar = "; ".join(map(str, gazetteer.find(text, 3, partly=True)))
        advice = (
            f"Did you mean: {similar}?"
            if similar
            else "Give a town such as Ely, NV, a ZIP code, or coordinates such as 36.6, -120.2. "
            "Street addresses are not known."
        )
        raise ReadError(f"No town called {quoted(text)} was found. {advice}") from error
    lat, lon = on_earth(place)
    return Spot(lat, lon, gazetteer.whereabouts(lat, lon) or f"{lat:g}, {lon:g}")


def ruleset_field() -> forms.ChoiceField:
    choices = [("", "Those in force"), *((name, name) for name in RULESET_NAMES)]
    return forms.ChoiceField(label="Rules", choices=choices, required=False)


class RadioForm(forms.Form):
    device = forms.ChoiceField(choices=Kind.choices, required=False, widget=forms.RadioSelect)
    height = LineField(
        label="Antenna height",
        required=False,
        widget=forms.TextInput({"inputmode": "decimal"}),
    )
    unit = forms.ChoiceField(choices=[("m", "metres"), ("ft", "feet")], required=False)
    ruleset = ruleset_field()

    def __init__(self, data: Any = None, files: Any = None) -> None:
        defaults = {"device": Kind.FIXED.value, "height": str(DEFAULT_HEIGHT_M)}
        # A link may leave out whatever has a default.
        given = None if data is None else defaults | dict(data.items())
        super().__init__(given, files, initial=defaults)

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        kind, height_m = Kind(values.get("device") or Kind.FIXED), 0.0
        if kind is Kind.FIXED and "height" in values:
            try:
                if not values["height"]:
                    raise ReadError("Give the height of the antenna above the ground.")
                height_m = parse_mast_height_m(values["height"], in_feet=values.get("unit") == "ft")
            except ReadError as error:
                self.add_error("height", str(error))
        return values | {"radio": Radio(kind, height_m, values.get("ruleset", ""))}


class QueryForm(RadioForm):
    q = ParsedField(
        parse_spot,
        label="Town, ZIP code or coordinates",
        max_length=MAX_QUERY_LENGTH,
        error_messages={"required": "Say where, or click the map."},
        widget=forms.SearchInput({"list": "towns", "autocomplete": "off"}),
    )
    tz = forms.ChoiceField(label="Time zone", choices=TIME_ZONES, required=False)
    at = LineField(
        label="Time (empty for now)",
        required=False,
        widget=forms.TextInput({"type": "datetime-local"}),
    )
    channel = forms.IntegerField(required=False, widget=forms.HiddenInput)

    def clean_tz(self) -> ZoneInfo:
        return ZoneInfo(self.cleaned_data["tz"] or "UTC")

    def clean_at(self) -> datetime | None:
        text, zone = self.cleaned_data["at"], self.cleaned_data.get("tz", ZoneInfo("UTC"))
        try:
            return parse_moment(text, zone) if text else None
        except ReadError as error:
            raise ValidationError(str(error)) from error


class SitesForm(RadioForm):
    file = forms.FileField(
        label="List of sites",
        max_length=255,
        widget=forms.FileInput({"accept": ".csv,.tsv,.txt,.xlsx"}),
    )

    def clean_file(self) -> "UploadedFile[bytes]":
        file: UploadedFile[bytes] = self.cleaned_data["file"]
        if (file.size or 0) > MAX_UPLOAD_MB * 10**6:
            raise ValidationError(f"The file is over the limit of {MAX_UPLOAD_MB} MB.")
        return file
