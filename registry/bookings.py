"""Times of use: how they are stored, how long they may run, and how they read in words."""

from dataclasses import replace
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

from whitespace.schedules import Event

WEEKDAYS = {
    "MO": "Monday",
    "TU": "Tuesday",
    "WE": "Wednesday",
    "TH": "Thursday",
    "FR": "Friday",
    "SA": "Saturday",
    "SU": "Sunday",
}
UNTIL_FORMAT = "%Y%m%dT%H%M%SZ"
_PERIODS = {"DAILY": "day", "WEEKLY": "week", "MONTHLY": "month"}
_ORDINALS = {"1": "first", "2": "second", "3": "third", "4": "fourth", "-1": "last"}


def stored(event: Event) -> dict[str, str]:
    return {
        "start": event.start.isoformat(),
        "end": event.end.isoformat(),
        "rule": event.rule,
        "time_zone": event.time_zone,
    }


def event_from(stored: dict[str, str]) -> Event:
    start, end = (datetime.fromisoformat(stored[key]) for key in ("start", "end"))
    return Event(start, end, stored["rule"], stored["time_zone"])


def rule_parts(rule: str) -> dict[str, str]:
    return dict(part.split("=") for part in rule.split(";") if part)


def repeats_until(event: Event) -> datetime | None:
    until = rule_parts(event.rule).get("UNTIL")
    return datetime.strptime(until, UNTIL_FORMAT).replace(tzinfo=UTC) if until else None


def is_open_ended(event: Event) -> bool:
    return bool(event.rule) and not {"UNTIL", "COUNT"} & set(rule_parts(event.rule))


def ending_by(event: Event, expiry: datetime | None) -> Event:
    """A repeat with no end of its own runs as long as its registration."""
    if expiry is None or not is_open_ended(event):
        return event
    return replace(event, rule=f"{event.rule};UNTIL={expiry.astimezone(UTC):{UNTIL_FORMAT}}")


def in_words(event: Event) -> str:
    zone = ZoneInfo(event.time_zone)
    start, end = event.start.astimezone(zone), event.end.astimezone(zone)
    finish = f"{end:%H:%M}" if end.date() == start.date() else f"{end:%a %-d %b %Y %H:%M}"
    text = f"{start:%a %-d %b %Y %H:%M} to {finish} ({event.time_zone})"
    if not (parts := rule_parts(event.rule)):
        return text
    every, period = int(parts.get("INTERVAL", 1)), _PERIODS[parts["FREQ"]]
    text += f", then every {period}" if every == 1 else f", then every {every} {period}s"
    if "BYDAY" in parts:
        text += " on " + ", ".join(map(_weekday, parts["BYDAY"].split(",")))
    if "BYMONTHDAY" in parts:
        text += f" on day {parts['BYMONTHDAY']}"
    if until := repeats_until(event):
        return f"{text} until {until.astimezone(zone):%-d %b %Y}"
    return f"{text}, {parts['COUNT']} times in all" if "COUNT" in parts else text


def _weekday(code: str) -> str:
    ordinal, name = code[:-2].lstrip("+"), WEEKDAYS.get(code[-2:], code)
    return f"the {_ORDINALS.get(ordinal, ordinal)} {name}" if ordinal else name
