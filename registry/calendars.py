"""A booking laid out on a calendar, in its own time zone."""

import calendar
from datetime import date, datetime, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from django.utils import timezone

from whitespace.schedules import Schedule

_MAX_MONTHS = 13
_LISTED_USES = 8
_SUNDAY_FIRST = calendar.Calendar(calendar.SUNDAY)


class Month(NamedTuple):
    """Each week has seven (day, is booked) pairs; day 0 lies in another month."""

    first: date
    weeks: list[list[tuple[int, bool]]]


class Preview(NamedTuple):
    months: list[Month]
    next_uses: list[str]
    more_uses: int


def preview(schedule: Schedule) -> Preview:
    """The months that hold a use still to come."""
    zone, now = ZoneInfo(schedule.events[0].time_zone), timezone.now()
    uses = [
        (start.astimezone(zone), end.astimezone(zone))
        for start, end in schedule.windows
        if end > now
    ]
    booked = {day for start, end in uses for day in _days(max(start, now.astimezone(zone)), end)}
    firsts = sorted({day.replace(day=1) for day in booked})[:_MAX_MONTHS]
    return Preview(
        [_month(first, booked) for first in firsts],
        [
            f"{start:%a %-d %b %Y %H:%M %Z} to {end:%a %-d %b %H:%M %Z}"
            for start, end in uses[:_LISTED_USES]
        ],
        max(0, len(uses) - _LISTED_USES),
    )


def _days(start: datetime, end: datetime) -> list[date]:
    last = (end - timedelta(microseconds=1)).date()
    return [start.date() + timedelta(days=n) for n in range((last - start.date()).days + 1)]


def _month(first: date, booked: set[date]) -> Month:
    weeks = _SUNDAY_FIRST.monthdayscalendar(first.year, first.month)
    return Month(
        first,
        [[(day, bool(day) and first.replace(day=day) in booked) for day in week] for week in weeks],
    )
