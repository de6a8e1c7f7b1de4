"""Land mobile bases on channels 14 to 20, and fixed BAS links, from the weekly files of ULS."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from registry.imports import dumps
from registry.imports.batch import Batch, NotARecordError, Remark, RowReport, Scope
from registry.imports.cells import Cells
from registry.imports.links import link_fields
from registry.imports.members import Member
from registry.imports.uls_tables import FIELDS, LATITUDE, LONGITUDE, rows, table_of
from registry.models import BasLink, LandMobileSite
from registry.reading.coordinates import Place
from registry.reading.text import ReadError
from whitespace.bands import BROADCAST_CHANNELS, edges_mhz
from whitespace.geodesy import distance_km
from whitespace.rulesets.built_in import listed_zones
from whitespace.zones import Protection, Zone

SOURCE = "FCC ULS"
_LAND_MOBILE = {"IG", "PW", "YG", "YW", "IK", "YK", "CD"}
_BAS = {"TP", "TS", "TI", "TT", "TB"}
_T_BAND = range(14, 21)
# 15.713(h)(4): a base nearer than this is protected by its metro area.
_METRO_KM = 80
_DEVELOPMENTAL = "D"

Key = tuple[str, ...]


def knows(member: Member) -> bool:
    return table_of(member) in FIELDS


def is_table(member: Member) -> bool:
    return bool(table_of(member))


def read(members: list[Member], batch: Batch) -> None:
    files: dict[Path, list[Member]] = defaultdict(list)
    for member in members:
        files[member.container].append(member)
    for tables in files.values():
        _WeeklyFile(dumps.one_of_each(tables, table_of), batch).add_records()


class _WeeklyFile:
    def __init__(self, tables: dict[str, Member], batch: Batch) -> None:
        dumps.require("ULS", ("HD", "LO", "FR"), tables)
        self.tables, self.batch = tables, batch
        self.services: set[str] = set()
        self.licences = dict(self._active_licences())
        if self.services & _BAS:
            dumps.require("ULS", ("PA",), tables)
        self.uses = dict(self._uses())
        self.wanted = {key[0] for key in self.uses}
        self.locations = self._by("LO", "location")
        self.antennas = self._by("AN", "location", "antenna")
        self.paths = self._by("PA", "location", "antenna")
        self.in_metros = 0

    def _active_licences(self) -> Iterator[tuple[str, tuple[str, str]]]:
        """An expiry date alone drops nothing."""
        for row in rows(self.tables["HD"], self.batch, None):
            call_sign = row["call_sign"].upper()
            with self.batch.row(self.tables["HD"].name, row.line, call_sign, call_sign):
                if len(row["status"]) != 1 or len(service := row["service"]) != 2:
                    raise ReadError("The row has no status or radio service.")
                self.services.add(service)
                is_active = row["status"] == "A" and row["authority"] != _DEVELOPMENTAL
                if is_active and (service in _LAND_MOBILE or service in _BAS):
                    yield row["system_id"], (call_sign, service)

    def _uses(self) -> Iterator[tuple[tuple[str, str, str, int], Cells]]:
        """A row of FR for each licence, location, antenna and TV channel."""
        for row in rows(self.tables["FR"], self.batch, self.licences):
            call_sign, service = self.licences[row["system_id"]]
            with self.batch.row(self.tables["FR"].name, row.line, call_sign, call_sign):
                for channel in _channels(row.number("frequency"), row.number("upper_edge")):
                    if service in _BAS or channel in _T_BAND:
                        yield (row["system_id"], row["location"], row["antenna"], channel), row

    def _by(self, table: str, *columns: str) -> dict[Key, list[Cells]]:
        found = defaultdict(list)
        for row in (
            rows(self.tables[table], self.batch, self.wanted) if table in self.tables else ()
        ):
            found[tuple(row[each] for each in ("system_id", *columns))].append(row)
        return found

    def add_records(self) -> None:
        # Each weekly file holds some services only.
        if self.services & _LAND_MOBILE:
            self.batch.lists_all(Scope(LandMobileSite), self.services & _LAND_MOBILE)
        if self.services & _BAS:
            self.batch.lists_all(Scope(BasLink))
        file = self.tables["FR"].name
        for (system_id, _, _, channel), row in self.uses.items():
            call_sign, service = self.licences[system_id]
            with self.batch.row(file, row.line, call_sign, call_sign) as report:
                (self._add_links if service in _BAS else self._add_bases)(report, row, channel)
        if self.in_metros:
            cause = f"{self.in_metros:,} uses of a channel are protected by their metro area."
            self.batch.remarks.append(Remark("skipped", file, 0, "", cause))

    def _places(self, system_id: str, number: str) -> list[tuple[str, Place]]:
        """A location's number is not always unique. A mobile one stands at its base."""
        if not (found := self.locations.get((system_id, number))):
            raise ReadError(f"Location {number[:9]} is not in {self.tables['LO'].name}.")
        places = []
        for row in found:
            bases = self.locations.get((system_id, row["fixed_location"]), [])
            for each in bases or [row]:
                if any(each[column] for column in LATITUDE + LONGITUDE):
                    places.append((each["location"], self._place(each)))
        if not places:
            raise NotARecordError(f"Location {number[:9]} has no coordinates.")
        return places

    def _place(self, row: Cells) -> Place:
        try:
            return row.sexagesimal_place(LATITUDE, LONGITUDE)
        except ReadError as error:
            raise ReadError(f"{self.tables['LO'].name}, line {row.line}: {error}") from error

    def _add_bases(self, report: RowReport, use: Cells, channel: int) -> None:
        system_id = use["system_id"]
        for number, place in self._places(system_id, use["location"]):
            if _is_in_metro(place, channel):
                self.in_metros += 1
                continue
            antennas = self.antennas.get((system_id, number, use["antenna"])) or [Cells({}, 0)]
            site = LandMobileSite(
                channel=channel,
                service=self.licences[system_id][1],
                lat=place[0],
                lon=place[1],
                erp_w=use.number("erp") or None,
                above_ground_m=antennas[0].number("height") or None,
                haat_m=antennas[0].number("haat") or None,
            )
            self._add(report, site, "PLCMRS", system_id, number)

    def _add_links(self, report: RowReport, use: Cells, channel: int) -> None:
        system_id = use["system_id"]
        if not (paths := self.paths.get((system_id, use["location"], use["antenna"]))):
            raise NotARecordError("It has no path to a fixed receiver.")
        for _, transmitter in self._places(system_id, use["location"]):
            for path in paths:
                for number, receiver in self._places(system_id, path["receiver"]):
                    doubts: list[str] = []
                    fields = link_fields(receiver, transmitter, channel, doubts)
                    self._add(report, BasLink(doubts=doubts, **fields), "BAS", system_id, number)

    def _add(
        self,
        report: RowReport,
        record: LandMobileSite | BasLink,
        entity: str,
        system_id: str,
        number: str,
    ) -> None:
        record.call_sign, record.source = self.licences[system_id][0], SOURCE
        ends = (record.lat, record.lon, getattr(record, "transmitter_lat", ""))
        details = " ".join(map(str, (system_id, record.channel, *ends)))
        record.source_key = f"{entity} {record.call_sign} {number}|{details}"
        scope = Scope(type(record))
        # A base and its mobiles make one record.
        if record.source_key not in self.batch.records[scope]:
            report.add(scope, record, self.batch.services[scope])


@cache
def _channels(low_mhz: float, high_mhz: float) -> list[int]:
    high_mhz = max(high_mhz, low_mhz + 1e-6)
    edges = ((channel, *edges_mhz(channel)) for channel in BROADCAST_CHANNELS)
    return [channel for channel, low, high in edges if low < high_mhz and low_mhz < high]


@cache
def _metros() -> list[Zone]:
    zones = listed_zones(unassigned_metros=False)
    return [zone for zone in zones if zone.protection == Protection.LAND_MOBILE_METRO]


def _is_in_metro(place: Place, channel: int) -> bool:
    return any(
        channel in zone.channels
        and distance_km(*place, zone.shape.lat, zone.shape.lon) <= _METRO_KM
        for zone in _metros()
    )
