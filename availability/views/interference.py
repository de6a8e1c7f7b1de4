"""The page that asks who may be interfering."""

import logging
from datetime import datetime
from functools import partial
from typing import Any
from zoneinfo import ZoneInfo

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.views.decorators.http import require_safe

from availability.interference import BeforeRecordsError, Findings, trace
from registry.forms.fields import LineField, ParsedField, parse_moment
from registry.models import Revision
from registry.public.callers import over_limit
from registry.public.filters import DEFAULT_KM, parse_centre, parse_channel, parse_km
from registry.reading.text import ReadError
from registry.search import MAX_QUERY_LENGTH
from registry.time_zones import TIME_ZONES
from registry.views.public import places_map
from whitespace.terrain import TerrainError

logger = logging.getLogger(__name__)

MAX_KM = 150
TRACES_A_MINUTE = 30


class TraceForm(forms.Form):
    near = ParsedField(
        parse_centre,
        label="Where is your receiver?",
        help_text="A town, a ZIP code or coordinates.",
        max_length=MAX_QUERY_LENGTH,
    )
    channel = ParsedField(
        parse_channel, help_text="The RF channel, not the one that viewers see.", max_length=20
    )
    km = ParsedField(
        partial(parse_km, limit_km=MAX_KM),
        label="Within (km)",
        help_text=f"{DEFAULT_KM:g} if left empty.",
        required=False,
        max_length=20,
    )
    at = LineField(
        label="When (empty for now)",
        required=False,
        max_length=40,
        widget=forms.DateTimeInput({"type": "datetime-local"}),
    )
    zone = forms.ChoiceField(label="Time zone", choices=TIME_ZONES, required=False)

    def clean(self) -> None:
        values, now = self.cleaned_data, timezone.now()
        zone = ZoneInfo(values.get("zone") or "UTC")
        try:
            values["at"] = parse_moment(values["at"], zone) if values.get("at") else now
        except ReadError as error:
            self.add_error("at", str(error))
        if values.get("at", now) > now:
            self.add_error("at", "That time is still to come. Is the time zone right?")


@require_safe
def interference(request: HttpRequest) -> HttpResponse:
    form = TraceForm(request.GET or None)
    context: dict[str, Any] = {"form": form}
    if form.is_valid():
        if refusal := over_limit(request, "trace", TRACES_A_MINUTE):
            return refusal
        values = form.cleaned_data
        values["km"] = values["km"] or DEFAULT_KM
        if findings := _findings(form, values["at"]):
            context |= values | {
                "findings": findings,
                "map": places_map(each.nearby.device for each in findings.suspects),
            }
    return render(request, "records/interference.html", context, status=400 if form.errors else 200)


def _findings(form: TraceForm, moment: datetime) -> Findings | None:
    values = form.cleaned_data
    try:
        return trace(
            values["near"].lat, values["near"].lon, values["km"], values["channel"], moment
        )
    except BeforeRecordsError:
        first = Revision.objects.order_by("number").values_list("at", flat=True).first()
        begins = f": its records begin on {first:%-d %b %Y at %H:%M} UTC" if first else ""
        form.add_error("at", f"This database held nothing at that time{begins}.")
    except TerrainError as error:
        logger.error("Terrain: %s", error)
        form.add_error(None, "The terrain data cannot be read, so that time cannot be worked out.")
    return None
