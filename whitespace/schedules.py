"""When a booked zone is in force."""

import bisect
import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cached_property
from itertools import islice
from typing import NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from dateutil.rrule import rrulestr

MAX_OCCURRENCES = 2000
# The end of a period that has none.
FOREVER = datetime(9999, 1, 1, tzinfo=UTC)
# 15.713(h)(8): a registration lasts a year at most, so a rule with no end of its own ends there.
OPEN_RULE_TERM = timedelta(days=366)
_RULE_PART = re.compile(
    r"FREQ=(DAILY|WEEKLY|MONTHLY)|(INTERVAL|COUNT)=[1-9]\d{0,3}|UNTIL=\d{8}T\d{6}Z"
    r"|WKST=[A-Z]{2}|BYDAY=[-+\dA-Z,]+|BYMONTHDAY=(-?(0?[1-9]|[12]\d|3[01])(,|$))+"
)


class Window(NamedTuple):
    """From `start` up to, but not including, `end`."""

    start: datetime
    end: datetime


@dataclass(frozen=True)
class Event:
    """One use, and perhaps an iCalendar rule that repeats it at the same clock time in a zone."""

    start: datetime
    end: datetime
    rule: str = ""
    time_zone: str = "UTC"

    def __post_init__(self) -> None:
        if self.start.tzinfo is None or self.end.tzinfo is None:
            raise ValueError("An event's times need a time zone.")
        if self.end.astimezone(UTC) <= self.start.astimezone(UTC):
            raise ValueError("An event must end after it starts.")
        if self.rule and not all(map(_RULE_PART.fullmatch, self.rule.split(";"))):
            raise ValueError(f"{self.rule} is not a daily, weekly or monthly iCalendar rule.")
        try:
            ZoneInfo(self.time_zone)
        except (ZoneInfoNotFoundError, ValueError, OSError) as error:
            raise ValueError(f"{self.time_zone} is not a time zone's name.") from error

    def windows(self) -> list[Window]:
        first = Window(self.start.astimezone(UTC), self.end.astimezone(UTC))
        if not self.rule:
            return [first]
        zone = ZoneInfo(self.time_zone)
        start = self.start.astimezone(zone)
        # Within one zone Python subtracts and adds clock time, which is what a booking repeats.
        clock_length = self.end.astimezone(zone) - start
        if clock_length <= timedelta(0):
            # The first use lies in the hour that the clocks repeat.
            clock_length = first.end - first.start
        rule = self.rule
        if "UNTIL=" not in rule and "COUNT=" not in rule:
            rule += f";UNTIL={first.start + OPEN_RULE_TERM:%Y%m%dT%H%M%SZ}"
        try:
            starts = list(islice(rrulestr(rule, dtstart=start), MAX_OCCURRENCES + 1))
        except (ValueError, TypeError, IndexError) as error:
            raise ValueError(f"The repeat rule {self.rule} cannot be read: {error}.") from error
        if len(starts) > MAX_OCCURRENCES:
            raise ValueError(f"The rule {self.rule} repeats over {MAX_OCCURRENCES} times.")
        return [
            first,
            *(_widest(again, again + clock_length) for again in starts if again != start),
        ]


def _widest(start: datetime, end: datetime) -> Window:
    """Where the clocks change, a time can mean two instants: take the longer protection."""
    return Window(
        min(start.replace(fold=fold).astimezone(UTC) for fold in (0, 1)),
        max(end.replace(fold=fold).astimezone(UTC) for fold in (0, 1)),
    )


class Schedule:
    def __init__(self, events: Iterable[Event]) -> None:
        self.events = tuple(events)

    @classmethod
    def since(cls, start: datetime) -> "Schedule":
        return cls([Event(start, FOREVER)])

    @cached_property
    def windows(self) -> list[Window]:
        """Every period of use in order, with those that touch joined."""
        joined: list[Window] = []
        for window in sorted(window for event in self.events for window in event.windows()):
            if joined and window.start <= joined[-1].end:
                joined[-1] = Window(joined[-1].start, max(joined[-1].end, window.end))
            else:
                joined.append(window)
        return joined

    def between(self, start: datetime, end: datetime) -> list[Window]:
        first = bisect.bisect_right(self.windows, start, key=lambda window: window.end)
        last = bisect.bisect_left(self.windows, end, key=lambda window: window.start)
        return self.windows[first:last]
