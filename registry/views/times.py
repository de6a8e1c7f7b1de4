"""The part of a registration page that asks for times of use."""

from typing import Any

from django.forms import Form
from django.http import QueryDict

from registry.bookings import event_from
from registry.forms.events import MAX_EVENTS, UseForm, Uses, ZoneForm
from registry.time_zones import TIME_ZONES

_COUNT_KEY = "use-TOTAL_FORMS"


class TimesEditor:
    def __init__(self, data: QueryDict | None, stored: list[dict[str, str]]) -> None:
        self._stored = stored
        rows = [UseForm.row_of(event_from(each)) for each in stored]
        zones = {each["time_zone"] for each in stored}
        # The API can say more than these rows can, and what it said must not be lost.
        self.is_editable = all(rows) and len(zones) <= 1 and zones <= set(TIME_ZONES)
        self.zone = ZoneForm(data, initial={"time_zone": min(zones, default="")})
        self.uses = Uses(data, initial=[row for row in rows if row], prefix="use")

    @staticmethod
    def add_row(data: QueryDict) -> None:
        count = str(data.get(_COUNT_KEY, ""))
        if count.isascii() and count.isdigit() and len(count) < 3:
            data[_COUNT_KEY] = str(min(int(count) + 1, MAX_EVENTS))

    @property
    def forms(self) -> list[Form]:
        return [self.zone, *self.uses] if self.is_editable else []

    def entries(self) -> list[Any] | None:
        """None if a row has an error."""
        if not self.is_editable:
            return self._stored
        if not all([self.zone.is_valid(), self.uses.is_valid()]):
            return None
        if self._stored and not (self.zone.has_changed() or self.uses.has_changed()):
            return self._stored
        kept = (row for row in self.uses if row.cleaned_data and not row.cleaned_data.get("DELETE"))
        return [row.entry(self.zone.cleaned_data["time_zone"]) for row in kept]
