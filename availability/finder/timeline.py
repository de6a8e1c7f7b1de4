"""The next 48 hours, for the channels that a booking changes."""

from datetime import datetime, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from availability.finder.band import Slot
from availability.finder.radios import Radio
from whitespace.answers import Answer

_TICK_HOURS = 12


class Span(NamedTuple):
    start: datetime
    end: datetime
    slot: Slot
    left_percent: float
    width_percent: float


class Row(NamedTuple):
    """Channels that change alike share a row."""

    channels: list[int]
    spans: list[Span]


class Timeline(NamedTuple):
    rows: list[Row]
    ticks: list[tuple[float, datetime]]


def timeline(answer: Answer, radio: Radio, zone: ZoneInfo) -> Timeline | None:
    if not answer.changes:
        return None

    def percent(moment: datetime) -> float:
        return round(100 * (moment - answer.at) / (answer.until - answer.at), 3)

    turns = {each.number: [(answer.at, Slot(each, radio))] for each in answer.channels}
    for at, channels in answer.changes:
        for channel in channels:
            turns[channel.number].append((at, Slot(channel, radio)))
    rows: dict[tuple[tuple[datetime, str], ...], Row] = {}
    for number, own in turns.items():
        if len(own) > 1:
            ends = [at for at, _ in own[1:]] + [answer.until]
            spans = [
                Span(start, end, slot, percent(start), round(percent(end) - percent(start), 3))
                for (start, slot), end in zip(own, ends, strict=True)
            ]
            key = tuple((at, slot.verdict) for at, slot in own)
            rows.setdefault(key, Row([], spans)).channels.append(number)

    midnight = answer.at.astimezone(zone).replace(hour=0, minute=0, second=0, microsecond=0)
    ticks = (midnight + timedelta(hours=hours) for hours in range(0, 96, _TICK_HOURS))
    # Clear of the ends, where a label would be cut off.
    return Timeline(
        list(rows.values()), [(percent(at), at) for at in ticks if 6 < percent(at) < 94]
    )
