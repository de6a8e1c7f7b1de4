"""The front page, its parts that load alone, and the site report."""

from functools import cached_property
from typing import Any
from urllib.parse import urlencode

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.cache import cache_control
from django.views.decorators.http import require_safe

from availability.finder import band, charts, heights, reasons
from availability.finder.area.regions import home_region
from availability.finder.forms import QueryForm, Spot
from availability.finder.radios import Kind, Radio
from availability.finder.timeline import Span, Timeline, timeline
from availability.finder.views.limits import rate_limited
from availability.live import Snapshot, current_snapshot
from registry import gazetteer, maps
from registry.reading.coordinates import format_place
from registry.terrain import terrain_for

_BLOCKS_NAMED = 3
_EXAMPLES = ("Ely, NV", "Fresno, CA", "03570", "44.26, -72.58")
_DEMO_EXAMPLES = ("Corvallis, OR", "97365", "44.405, -123.2")


class Finding:
    """All that the pages say about a valid query. Each part is worked out when first shown."""

    def __init__(self, form: QueryForm) -> None:
        self._values = form.cleaned_data
        self._given = {name: form.data[name] for name in form.fields if form.data.get(name)}
        self.spot: Spot = self._values["q"]
        self.radio: Radio = self._values["radio"]
        self.place = format_place(self.spot[:2])
        self.reply = self.radio.ask(*self.spot[:2], current_snapshot(), self._values["at"])
        self.free = list(self.reply.answer.eirp_dbm)
        self.slots = [band.Slot(channel, self.radio) for channel in self.reply.answer.channels]
        self.bands, self.legend = band.by_band(self.slots), band.legend(self.slots)
        self.blocks = band.blocks(self.free)[:_BLOCKS_NAMED]
        self.states = [slot.state for slot in self.slots]
        self.query = self.query_with()

    def query_with(self, **changes: object) -> str:
        kept = {name: text for name, text in self._given.items() if name != "channel"}
        return urlencode(kept | changes)

    @property
    def namesakes(self) -> list[tuple[str, str]]:
        return [(str(town), self.query_with(q=town)) for town in self.spot.namesakes]

    @cached_property
    def selected(self) -> band.Slot | None:
        asked = (slot for slot in self.slots if slot.number == self._values["channel"])
        return next(asked, None) or (band.worth_explaining(self.slots) if self.slots else None)

    @property
    def reasons(self) -> list[dict[str, Any]]:
        return reasons.explained(self.selected) if self.selected else []

    @property
    def every_reason(self) -> list[tuple[band.Slot, list[dict[str, Any]]]]:
        return [(slot, reasons.explained(slot)) for slot in self.slots]

    @property
    def layers(self) -> dict[str, Any]:
        zones = self.selected and reasons.zone_layers(self.selected, self.radio, self.reply)
        return {"site": self.spot[:2], "zones": zones}

    @cached_property
    def reserved(self) -> list[int]:
        """The channels that data radios must leave to microphones here."""
        if not self.radio.is_microphone:
            return []
        portable = Radio(Kind.PORTABLE, ruleset=self.radio.ruleset)
        answer = portable.ask(*self.spot[:2], self.reply.snapshot, self.reply.answer.at).answer
        return [
            channel.number
            for channel in answer.channels
            if channel.number in self.free and any(map(band.is_reservation, channel.reasons))
        ]

    @cached_property
    def timeline(self) -> Timeline | None:
        return timeline(self.reply.answer, self.radio, self._values["tz"])

    @property
    def next_change(self) -> Span | None:
        """What a booking next does to the selected channel."""
        if not (self.timeline and self.selected):
            return None
        rows = (row for row in self.timeline.rows if self.selected.number in row.channels)
        return next((row.spans[1] for row in rows), None)

    @cached_property
    def _trials(self) -> list[heights.Trial]:
        return heights.trials(self.radio, *self.spot[:2], self.reply)

    @cached_property
    def trades(self) -> list[tuple[heights.Trade, str]]:
        """Each with the query that tries it."""
        if not self._trials:
            return []
        found = heights.trades(self._trials, self.radio.height_m, self._values["unit"])
        return [(each, self.query_with(height=f"{each.height_m:g}", unit="m")) for each in found]

    @property
    def remedy(self) -> heights.Trade | None:
        """The tallest lower mast at which the selected channel opens."""
        if not self.selected or self.selected.channel.available:
            return None
        return heights.opening(self._trials, self.selected.number, self._values["unit"])

    @property
    def height_chart(self) -> dict[str, Any]:
        lower = (each.height_m for each, _ in self.trades if each.height_m < self.radio.height_m)
        return charts.height_chart(self._trials, self.radio.height_m, next(lower, None))

    @property
    def profiles(self) -> dict[str, Any] | None:
        if not self.reply.haat:
            return None
        terrain = terrain_for(demo=self.reply.snapshot.state.is_demo)
        return charts.profiles(terrain, *self.spot[:2], self.reply.haat, self.radio.height_m)

    @property
    def registration_query(self) -> str:
        height = {"height_m": f"{self.radio.height_m:g}"} if self.radio.is_fixed else {}
        return urlencode({"lat": self.spot.lat, "lon": self.spot.lon} | height)


def _answered(request: HttpRequest, template: str, form: QueryForm) -> HttpResponse:
    with timezone.override(form.cleaned_data["tz"]):
        return render(request, template, {"form": form, "finding": Finding(form)})


@require_safe
@rate_limited
def front_page(request: HttpRequest) -> HttpResponse:
    form = QueryForm(request.GET if "q" in request.GET else None)
    if form.is_valid():
        return _answered(request, "finder/answer.html", form)
    snapshot = current_snapshot()
    context = {
        "form": form,
        "examples": _examples(snapshot),
        "bounds": home_region(snapshot).corners,
    }
    if snapshot.area:
        covered = snapshot.area.geometry.simplify(0.01)
        context["map"] = maps.collection([maps.feature(covered, "context")])
    return render(request, "home.html", context)


@require_safe
@rate_limited
def channel_panel(request: HttpRequest) -> HttpResponse:
    form = QueryForm(request.GET)
    if not form.is_valid():
        return HttpResponse(form.errors.as_text(), "text/plain", status=400)
    return _answered(request, "finder/channel.html", form)


@require_safe
@rate_limited
def report(request: HttpRequest) -> HttpResponse:
    form = QueryForm(request.GET)
    if not form.is_valid():
        return redirect(f"{reverse('home')}?{request.GET.urlencode()}")
    return _answered(request, "finder/report.html", form)


@require_safe
@rate_limited
@cache_control(public=True, max_age=86_400)
def towns(request: HttpRequest) -> HttpResponse:
    found = gazetteer.find(request.GET.get("q", ""), partly=True)
    return JsonResponse({"towns": [str(town) for town in found]})


def _examples(snapshot: Snapshot) -> tuple[str, ...]:
    if snapshot.state.is_demo:
        return _DEMO_EXAMPLES
    if not (area := snapshot.area):
        return _EXAMPLES
    west, south, east, north = area.geometry.bounds
    largest = gazetteer.towns_within(west, south, east, north, (north - south) / 4)
    return tuple(str(town) for town in largest if area.holds(town.lat, town.lon))[:3]
