"""The filters that pages, downloads and the API share. None of them reads a private field."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, date, datetime, time
from typing import Any, NamedTuple

from django import forms
from django.db.models import Q, QuerySet, TextField
from django.db.models.functions import Cast
from django.utils.text import capfirst

from registry import gazetteer
from registry.forms.fields import LineField, ParsedField
from registry.models import KINDS, Record
from registry.models.base import MAX_WITHIN_KM
from registry.reading.coordinates import format_place, on_earth, parse_pair
from registry.reading.numbers import parse_number, parse_whole
from registry.reading.text import ReadError, quoted
from registry.search import MAX_QUERY_LENGTH, search_words
from whitespace.bands import BROADCAST_CHANNELS, DUPLEX_GAP
from whitespace.geography import united_states

DEFAULT_KM = 50.0


class Centre(NamedTuple):
    lat: float
    lon: float
    name: str


def parse_centre(text: str) -> Centre:
    try:
        place = parse_pair(text)
    except ReadError as error:
        if towns := gazetteer.find(text, 1):
            return Centre(towns[0].lat, towns[0].lon, str(towns[0]))
        raise ReadError(
            f"{quoted(text)} is not a US town, a ZIP code, or coordinates such as 36.6, -120.2."
        ) from error
    return Centre(*on_earth(place), format_place(place))


def place_in(text: str) -> Centre | None:
    """The place in the United States that the words of a search might mean."""
    with suppress(ReadError):
        centre = parse_centre(text)
        if centre.name[0].isalpha() or united_states().holds(centre.lat, centre.lon):
            return centre
    return None


def parse_km(text: str, limit_km: float = MAX_WITHIN_KM) -> float:
    km = parse_number(text.lower().removesuffix("km").strip())
    if not 0 < km <= limit_km:
        raise ReadError(f"Give a distance above 0 and up to {limit_km:g} km.")
    return km


def parse_channel(text: str) -> int:
    channel = parse_whole(text)
    if channel not in BROADCAST_CHANNELS and channel != DUPLEX_GAP:
        raise ReadError(f"{quoted(text)} is not a TV channel from 2 to 69.")
    return channel


def _parse_day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError as error:
        raise ReadError(f"{quoted(text)} is not a date like 2026-07-04.") from error


class StateField(forms.ChoiceField):
    def to_python(self, value: Any) -> Any:
        return str(value or "").strip().upper()


class Filters(forms.Form):
    q = LineField(
        label="Search the public record",
        help_text="Words to search for.",
        required=False,
        max_length=MAX_QUERY_LENGTH,
    )
    channel = ParsedField(parse_channel, required=False, max_length=20)
    state = StateField(choices={"": "Any", **gazetteer.STATE_NAMES}, required=False)
    near = ParsedField(
        parse_centre,
        label="Near",
        help_text="A town, ZIP or coordinates.",
        required=False,
        max_length=MAX_QUERY_LENGTH,
    )
    km = ParsedField(
        parse_km,
        label="Within (km)",
        help_text=f"{DEFAULT_KM:g} if left empty.",
        required=False,
        max_length=20,
    )
    since = ParsedField(
        _parse_day,
        label="Last changed from",
        required=False,
        widget=forms.DateInput({"type": "date"}),
    )
    until = ParsedField(
        _parse_day,
        label="Last changed up to",
        required=False,
        widget=forms.DateInput({"type": "date"}),
    )
    status = forms.ChoiceField(
        choices={"": "Active", "retired": "Retired", "all": "Active and retired"}, required=False
    )


class SearchFilters(Filters):
    kind = forms.ChoiceField(
        choices={"": "Any"}
        | {slug: capfirst(model._meta.verbose_name_plural) for slug, model in KINDS.items()},
        required=False,
    )


def filtered(model: type[Record], filters: Mapping[str, Any]) -> QuerySet[Any]:
    """A kind that does not publish what a filter asks about has no matches."""
    records: Any = model.objects.published().defer("location").matching(filters["q"])
    if filters["q"] and not search_words(filters["q"]):
        records = records.none()
    if filters["status"] != "all":
        records = records.filter(retired_at__isnull=not filters["status"])
    if day := filters["since"]:
        records = records.filter(updated_at__gte=datetime.combine(day, time.min, UTC))
    if day := filters["until"]:
        records = records.filter(updated_at__lte=datetime.combine(day, time.max, UTC))
    if filters["channel"]:
        records = _on_channel(records, filters["channel"])
    if filters["state"]:
        records = records.filter(state_code=filters["state"])
    if centre := filters["near"]:
        records = records.within(centre.lat, centre.lon, filters["km"] or DEFAULT_KM)
    asks_place = filters["state"] or filters["near"]
    found: QuerySet[Any] = (
        records.none() if asks_place and not model.kind.has_public_place else records
    )
    return found


def _on_channel(records: QuerySet[Any], channel: int) -> QuerySet[Any]:
    public = records.model.kind.public_fields
    if "channel" in public:
        return records.filter(channel=channel)
    if "channels" not in public:
        return records.none()
    # SQLite cannot ask whether a JSON list holds a value.
    listed: QuerySet[Any] = records.alias(listed=Cast("channels", TextField()))
    return listed.filter(Q(listed__regex=rf"[^0-9]{channel}[^0-9]"))
