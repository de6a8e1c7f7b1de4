"""A list of candidate sites, ranked."""

import csv
import io
from collections import Counter
from dataclasses import dataclass, replace

from django.utils import timezone

from availability.asking import Reply
from availability.finder.band import blocks
from availability.finder.radios import Radio
from availability.live import current_snapshot
from availability.site_tables import SPELLINGS, Site
from registry import gazetteer
from registry.reading.coordinates import format_place
from registry.reading.tables import Columns, as_text
from registry.reading.text import ReadError

MAX_SITES = 200
_MAX_NAME_LENGTH = 100
_COLUMNS = Columns(
    {name: SPELLINGS[name] for name in ("lat", "lon", "height_m")}
    | {"name": ("site", "site name", "label", "tower", "tower name")},
    required=("lat", "lon"),
)
_HEADINGS = (
    *("rank", "name", "lat", "lon", "height_m", "haat_m", "free_count", "widest_block_mhz"),
    *("channels", "shared_channels", "estimate", "refused", "problem"),
)


@dataclass(frozen=True)
class Candidate:
    name: str
    lat: float
    lon: float
    radio: Radio
    reply: Reply

    @property
    def place(self) -> str:
        return format_place((self.lat, self.lon))

    @property
    def free(self) -> list[int]:
        return list(self.reply.answer.eirp_dbm)

    @property
    def widest_mhz(self) -> int:
        return max((block.width_mhz for block in blocks(self.free)), default=0)

    @property
    def merit(self) -> tuple[float, ...]:
        answer = self.reply.answer
        return (not answer.refusal, len(self.free), self.widest_mhz, sum(answer.eirp_dbm.values()))


@dataclass(frozen=True)
class Ranking:
    """`unread` has the line, name and fault of each row that is no site."""

    candidates: list[Candidate]
    unread: list[tuple[int, str, str]]

    @property
    def answered(self) -> list[Candidate]:
        return [each for each in self.candidates if not each.reply.answer.refusal]

    @property
    def sharing(self) -> list[tuple[int, list[int]]]:
        """How many sites have a channel, and the channels that so many have; most first."""
        counts = Counter(number for each in self.answered for number in each.free)
        return [
            (sites, sorted(number for number in counts if counts[number] == sites))
            for sites in sorted(set(counts.values()), reverse=True)
        ]

    @property
    def shared(self) -> list[int]:
        """The channels free at every site that is not refused."""
        return dict(self.sharing).get(len(self.answered), [])

    def as_csv(self) -> str:
        writer = csv.DictWriter(text := io.StringIO(), _HEADINGS)
        writer.writeheader()
        shared = " ".join(map(str, self.shared))
        for rank, site in enumerate(self.candidates, 1):
            haat, answer, refusal = site.reply.haat, site.reply.answer, site.reply.answer.refusal
            channels = (
                str(number) if site.radio.is_microphone else f"{number}:{dbm:g}"
                for number, dbm in answer.eirp_dbm.items()
            )
            cells = (
                *(rank, as_text(site.name), site.lat, site.lon),
                f"{site.radio.height_m:g}" if site.radio.is_fixed else "",
                f"{haat.haat_m:.1f}" if haat else "",
                *(len(site.free), site.widest_mhz, " ".join(channels), "" if refusal else shared),
                "yes" if site.reply.is_estimate else "",
                *((refusal.code, as_text(refusal.message)) if refusal else ("", "")),
            )
            writer.writerow(dict(zip(_HEADINGS, cells, strict=True)))
        for line, name, fault in self.unread:
            problem = f"Line {line}: {fault}"
            writer.writerow({"name": as_text(name), "refused": "bad_input", "problem": problem})
        return text.getvalue()


def read_sites(data: bytes) -> list[Site]:
    table, columns = _COLUMNS.read(data, MAX_SITES)
    if not table.rows:
        raise ReadError("It has headings but no sites.")
    return [Site(table, columns, row) for row in table.rows]


def rank(sites: list[Site], radio: Radio) -> Ranking:
    """A row's own height comes before the radio's."""
    snapshot, now = current_snapshot(), timezone.now()
    candidates, unread = [], []
    for site in sites:
        name = site.text("name")[:_MAX_NAME_LENGTH]
        try:
            lat, lon = site.place()
            has_height = radio.is_fixed and site.text("height_m")
            own = replace(radio, height_m=site.height_m()) if has_height else radio
        except ReadError as error:
            unread.append((site.line, name, str(error)))
            continue
        name = name or gazetteer.whereabouts(lat, lon) or f"Line {site.line}"
        candidates.append(Candidate(name, lat, lon, own, own.ask(lat, lon, snapshot, now)))
    return Ranking(sorted(candidates, key=lambda each: each.merit, reverse=True), unread)
