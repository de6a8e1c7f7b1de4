"""Times of use: as a list in JSON, and as the rows in which a page asks for them."""

import re
from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from django import forms
from django.core.exceptions import ValidationError
from django.utils import timezone

from registry.bookings import (
    UNTIL_FORMAT,
    WEEKDAYS,
    ending_by,
    event_from,
    repeats_until,
    rule_parts,
    stored,
)
from registry.forms.fields import LineField, parse_moment
from registry.reading.text import ReadError, quoted
from registry.time_zones import TIME_ZONES
from whitespace.schedules import Event

MAX_EVENTS = 50
_LONGEST_REPEATING_USE = timedelta(days=7)
_OLDEST_START = timedelta(days=800)
_DAY = f"(?:{'|'.join(WEEKDAYS)})"
# Only rules that are sure to recur: looking for the next date of one that never does takes seconds.
_RULE_PARTS = {
    "DAILY": {},
    "WEEKLY": {"BYDAY": rf"{_DAY}(,{_DAY}){{0,6}}"},
    "MONTHLY": {
        "BYDAY": rf"(-1|[1-4]){_DAY}(,(-1|[1-4]){_DAY}){{0,9}}",
        "BYMONTHDAY": r"-1|[1-9]|1\d|2[0-8]",
    },
}
_ANY_RULE_PARTS = {
    "FREQ": ".+",
    "INTERVAL": r"[1-9]\d?",
    "COUNT": r"[1-9]\d{0,2}",
    "UNTIL": r"20\d{6}T\d{6}Z",
    "WKST": _DAY,
}

_zone_names = cache(available_timezones)


class EventsField(forms.Field):
    """A list of {start, end, rule, time_zone}. A time with no offset is in its `time_zone`."""

    default_error_messages = {"required": "Give at least one time of use."}

    def to_python(self, value: Any) -> list[Event]:
        if not isinstance(value or [], list) or len(value or []) > MAX_EVENTS:
            raise ValidationError(f"Give a list of up to {MAX_EVENTS} times of use.", "invalid")
        events = []
        for number, entry in enumerate(value or [], 1):
            try:
                events.append(_event(entry))
            except ValueError as error:
                raise ValidationError(f"Use {number}: {error}", "invalid") from error
        return events


def _event(entry: Any) -> Event:
    if not isinstance(entry, dict) or not all(isinstance(each, str) for each in entry.values()):
        raise ReadError("Give start, end, time_zone and perhaps rule, each as text.")
    if strangers := set(entry) - {"start", "end", "rule", "time_zone"}:
        raise ReadError(f"{quoted(min(strangers))} is not one of start, end, rule and time_zone.")
    if entry.get("time_zone") not in _zone_names():
        raise ReadError("time_zone must be the venue's, such as America/Chicago.")
    zone = ZoneInfo(entry["time_zone"])
    start, end = (_existing(parse_moment(entry.get(key, ""), zone)) for key in ("start", "end"))
    # Where the clocks repeat an hour, the later end is the safe reading.
    event = Event(start, end.replace(fold=1), _rule(entry.get("rule", "")), entry["time_zone"])
    if event.rule and end - start > _LONGEST_REPEATING_USE:
        raise ReadError(
            "A use that repeats may last 7 days at most. Its end is that of the first use."
        )
    if (until := repeats_until(event)) and until < start:
        raise ReadError("It stops repeating before it starts.")
    if start < timezone.now() - _OLDEST_START:
        raise ReadError("It starts over two years ago.")
    # Through its stored form, so that it means the same now as when it is read back.
    return event_from(stored(event))


def _existing(moment: datetime) -> datetime:
    if moment.astimezone(UTC).astimezone(moment.tzinfo).time() != moment.time():
        raise ReadError(
            f"The clocks skip {moment:%H:%M on %-d %B %Y}. Choose another time or first day."
        )
    return moment


def _rule(text: str) -> str:
    rule = text.strip().upper().removeprefix("RRULE:").rstrip(";")
    if not rule:
        return ""
    parts = dict(part.partition("=")[::2] for part in rule[:200].split(";"))
    allowed = _RULE_PARTS.get(parts.get("FREQ", ""), {}) | _ANY_RULE_PARTS
    if (
        parts.get("FREQ") not in _RULE_PARTS
        or len(parts) != rule.count(";") + 1
        or not all(re.fullmatch(allowed.get(key, "(?!)"), value) for key, value in parts.items())
        or {"COUNT", "UNTIL"} <= set(parts)
        or {"BYDAY", "BYMONTHDAY"} <= set(parts)
    ):
        raise ReadError(
            f"{quoted(text)} is not a repeat that we take. Examples: FREQ=DAILY;COUNT=5, "
            "FREQ=WEEKLY;BYDAY=FR,SA;UNTIL=20270601T000000Z and FREQ=MONTHLY;BYDAY=1SU."
        )
    return rule


def check_term(events: list[Event], expiry: datetime, limit: str) -> None:
    """Some use must lie ahead, and none past the expiry. `limit` says what sets that."""
    is_ahead = False
    for number, event in enumerate(events, 1):
        try:
            windows = ending_by(event, expiry).windows()
        except ValueError as error:
            raise ValidationError(f"Use {number}: {error}", "invalid") from error
        is_ahead |= windows[-1].end > timezone.now()
        if max(windows[-1].start, windows[0].end) > expiry:
            raise ValidationError(f"Use {number} runs past {expiry:%-d %B %Y}. {limit}", "too_long")
    if not is_ahead:
        raise ValidationError("All these times have passed.", "past")


class UseForm(forms.Form):
    """One row of a page. Its times are on the clock in the zone that the page asks for once."""

    first_day = forms.DateField(
        label="Date",
        help_text="The first, if it repeats.",
        widget=forms.DateInput({"type": "date"}, "%Y-%m-%d"),
    )
    start_time = forms.TimeField(label="From", widget=forms.TimeInput({"type": "time"}, "%H:%M"))
    end_time = forms.TimeField(
        label="To",
        help_text="An earlier time means the next day.",
        widget=forms.TimeInput({"type": "time"}, "%H:%M"),
    )
    repeat = forms.ChoiceField(
        initial="once",
        choices={
            "once": "Does not repeat",
            "DAILY": "Every day",
            "WEEKLY": "On the weekdays ticked",
            "rule": "By an iCalendar rule",
        },
    )
    last_day = forms.DateField(
        label="Last date",
        required=False,
        help_text="The last repeat, or the day on which one long use ends.",
        widget=forms.DateInput({"type": "date"}, "%Y-%m-%d"),
    )
    weekdays = forms.MultipleChoiceField(
        choices=WEEKDAYS, required=False, widget=forms.CheckboxSelectMultiple
    )
    rule = LineField(
        label="iCalendar rule",
        help_text="Such as FREQ=MONTHLY;BYDAY=1SU.",
        required=False,
        max_length=200,
    )

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        repeat, first_day, last_day = (
            values.get(name) for name in ("repeat", "first_day", "last_day")
        )
        for name, day in (("first_day", first_day), ("last_day", last_day)):
            if day and not 2000 < day.year < 2100:
                self.add_error(name, "Check the year.")
        if bool(values.get("weekdays")) != (repeat == "WEEKLY"):
            self.add_error(
                "weekdays", "Tick weekdays and choose “On the weekdays ticked”, or do neither."
            )
        if bool(values.get("rule")) != (repeat == "rule"):
            self.add_error("rule", "Give a rule and choose “By an iCalendar rule”, or do neither.")
        if first_day and last_day and last_day < first_day:
            self.add_error("last_day", "The last date is before the first.")
        return values

    def entry(self, time_zone: str) -> dict[str, str]:
        values = self.cleaned_data
        day, last_day, rule = values["first_day"], values["last_day"], values["rule"]
        if values["repeat"] in _RULE_PARTS:
            rule = f"FREQ={values['repeat']}"
        if values["weekdays"]:
            rule += f";BYDAY={','.join(values['weekdays'])}"
            while list(WEEKDAYS)[day.weekday()] not in values["weekdays"]:
                day += timedelta(days=1)
        end_day = day + timedelta(days=values["end_time"] <= values["start_time"])
        if last_day and rule:
            until = datetime.combine(last_day, time(23, 59, 59), ZoneInfo(time_zone))
            rule += f";UNTIL={until.astimezone(UTC):{UNTIL_FORMAT}}"
        elif last_day:
            end_day = max(last_day, end_day)
        return {
            "start": f"{day}T{values['start_time']}",
            "end": f"{end_day}T{values['end_time']}",
            "rule": rule,
            "time_zone": time_zone,
        }

    @staticmethod
    def row_of(event: Event) -> dict[str, Any] | None:
        """None for a repeating use of over a day, which a row cannot say."""
        zone = ZoneInfo(event.time_zone)
        start, end = event.start.astimezone(zone), event.end.astimezone(zone)
        row: dict[str, Any] = {
            "first_day": start.date(),
            "start_time": start.time(),
            "end_time": end.time(),
        }
        is_long = end - start > timedelta(days=1)
        if not event.rule:
            return row | {"repeat": "once", "last_day": end.date() if is_long else None}
        if is_long:
            return None
        parts, until = rule_parts(event.rule), repeats_until(event)
        last_day: date | None = None
        if until:
            last_day = until.astimezone(zone).date() - timedelta(
                days=until.astimezone(zone).time() < start.time()
            )
        shape = (parts["FREQ"], *sorted(set(parts) - {"FREQ", "UNTIL"}))
        weekdays = parts.get("BYDAY", "").split(",")
        if shape == ("DAILY",):
            return row | {"repeat": "DAILY", "last_day": last_day}
        if shape == ("WEEKLY", "BYDAY") and list(WEEKDAYS)[start.weekday()] in weekdays:
            return row | {"repeat": "WEEKLY", "last_day": last_day, "weekdays": weekdays}
        return row | {"repeat": "rule", "rule": event.rule}


class ZoneForm(forms.Form):
    time_zone = forms.ChoiceField(
        choices={"": "Choose…", **TIME_ZONES},
        help_text="Times follow this zone's clocks, daylight saving included.",
        error_messages={"required": "Choose the site's time zone."},
    )


Uses = forms.formset_factory(
    UseForm,
    extra=0,
    min_num=1,
    max_num=MAX_EVENTS,
    absolute_max=MAX_EVENTS,
    validate_max=True,
    can_delete=True,
)
