"""Stations from LMS. Each table is read once, and only the rows of useful filings are kept."""

from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from typing import NamedTuple

from registry.imports.batch import Batch, NotARecordError, Remark, RowReport
from registry.imports.cells import Cells, is_id
from registry.imports.lms_tables import COLUMNS, LATITUDE, LONGITUDE, Tables, table_of
from registry.imports.members import Member
from registry.imports.relays import note_parent
from registry.imports.stations import ENDED_FACILITIES, LMS_SERVICES, add_station, station_name
from registry.reading.text import ReadError

SOURCE = "FCC LMS"
_LICENCE_PURPOSES = {"L2C", "MOD"}
_NEIGHBOURS = {"CA", "MX"}


class Filing(NamedTuple):
    service: str
    is_licence: bool
    is_pending: bool
    day: str


class Licence(NamedTuple):
    """A filing for a facility, with its row in application_facility."""

    id: str
    filing: Filing
    facility: Cells
    row: Cells

    @property
    def country(self) -> str:
        return self.row["country_code"].upper() or "US"

    @property
    def name(self) -> str:
        call_sign = self.facility["callsign"].upper()
        return station_name(self.country, self.facility["facility_id"], call_sign)

    @property
    def slot(self) -> tuple[str, ...]:
        """Beside its main licence a facility may have an auxiliary and replacement translators."""
        if (service := self.filing.service) == "DRT":
            return self.name, service, self.row["afac_channel"]
        return self.name, "DT" if service == "DTS" else LMS_SERVICES[service]

    @property
    def rank(self) -> tuple[bool, bool, str, str]:
        """15.713(h)(1): a licence application beats a licence, and a newer one an older."""
        is_pending = self.filing.is_pending
        is_current = not is_pending and self.id == self.facility["latest_filing_version_id"]
        return is_pending, is_current, self.filing.day, self.id


def knows(member: Member) -> bool:
    return bool(table_of(member))


def read(members: list[Member], batch: Batch) -> None:
    _Reading(Tables(members, batch), batch).add_stations()


class _Reading:
    def __init__(self, tables: Tables, batch: Batch) -> None:
        self.tables, self.batch = tables, batch
        self.days: set[str] = set()
        self.facilities = self._facilities()
        self.damaged_filings: set[str] = set()
        self.licences = self._licences(self._filings())
        self.sites = self._children("app_location", self.licences, "aloc_active_ind")
        self.chosen = self._choose()
        by_site = {
            site["aloc_loc_record_id"]: self.licences[each.id]
            for each in self.chosen
            for site in self.sites[each.id]
        }
        self.antennas = self._children("app_antenna", by_site, "aant_active_ind")
        by_antenna = {
            antenna["aant_antenna_record_id"]: by_site[site]
            for site, antennas in self.antennas.items()
            for antenna in antennas
        }
        self.powers = self._children("app_antenna_frequency", by_antenna, "aafq_active_ind")
        self.patterns = tables.patterns("app_antenna_field_value", by_antenna)

    def _facilities(self) -> dict[str, Cells]:
        found: dict[str, Cells] = {}
        for row in self.tables.rows("facility", on_damage=self._keep_facility):
            self.days.add(row["last_update_ts"][:10])
            is_better = row["facility_id"] not in found or row["active_ind"] == "Y"
            if row["service_code"] in LMS_SERVICES and is_better:
                found[row["facility_id"]] = row
        return {
            key: row for key, row in found.items() if row["facility_status"] not in ENDED_FACILITIES
        }

    def _keep_facility(self, facility_id: str) -> None:
        self.batch.unreadable.add(station_name("US", facility_id))

    def _filings(self) -> dict[str, Filing]:
        found = {}
        for row in self.tables.rows("license_filing_version", on_damage=self.damaged_filings.add):
            if row["active_ind"] != "Y" or row["service_code"] not in LMS_SERVICES:
                continue
            status, purpose = row["current_status_code"], row["purpose_code"]
            purpose = row["original_purpose_code"] if purpose == "AMD" else purpose
            self.days.add(row["status_date"][:10])
            if status == "GRA" or (status == "PEN" and purpose in _LICENCE_PURPOSES):
                found[row["filing_version_id"]] = Filing(
                    row["service_code"],
                    row["auth_type_code"] == "L",
                    status == "PEN",
                    row["status_date"],
                )
        # An application's ID is 0 where it is unknown, which joins nothing.
        for unknown in ("", "0"):
            found.pop(unknown, None)
        for row in self.tables.rows("application", found):
            if row["dts_reference_ind"] == "R":
                found.pop(row["aapp_application_id"], None)
        return found

    def _licences(self, filings: dict[str, Filing]) -> dict[str, list[Licence]]:
        """Stations that share a channel may share a filing."""
        found: dict[str, dict[str, Licence]] = defaultdict(dict)
        wanted = filings.keys() | self.damaged_filings
        for row in self.tables.rows("application_facility", wanted):
            key, facility_id = row["afac_application_id"], row["afac_facility_id"]
            if key not in filings:
                self._keep_facility(facility_id)
            elif facility := self.facilities.get(facility_id):
                licence = Licence(key, filings[key], facility, row)
                # The FCC licenses no foreign station: it records what was notified to it.
                if licence.filing.is_licence or licence.country in _NEIGHBOURS:
                    found[key][facility_id] = licence
        return {key: list(each.values()) for key, each in found.items()}

    def _children(
        self, table: str, owners: Mapping[str, list[Licence]], active: str
    ) -> dict[str, list[Cells]]:
        """Each owner's rows without repeats: the active ones, if there are any."""

        def keep(key: str) -> None:
            for licence in owners[key]:
                self.batch.unreadable.add(licence.name)
                self.damaged_filings.add(licence.id)

        found: dict[str, dict[tuple[str, ...], Cells]] = defaultdict(dict)
        for row in self.tables.rows(table, owners.keys() - {"", "0"}, keep):
            values = tuple(row[column] for column in COLUMNS[table])
            found[values[0]].setdefault(values, row)
        return {
            key: [row for row in rows.values() if row[active] != "N"] or list(rows.values())
            for key, rows in found.items()
        }

    def _choose(self) -> list[Licence]:
        """A filing with no site, such as a renewal, says nothing about the transmitter."""
        best: dict[tuple[str, ...], Licence] = {}
        for key in self.sites:
            for licence in self.licences[key]:
                if licence.rank >= best.get(licence.slot, licence).rank:
                    best[licence.slot] = licence
        return sorted(best.values(), key=lambda each: each.slot)

    def add_stations(self) -> None:
        self._add_library_patterns()
        file = self.tables.members["app_location"].name
        for licence in self.chosen:
            for site in self.sites[licence.id] if licence.id not in self.damaged_filings else ():
                call_sign = licence.facility["callsign"]
                with self.batch.row(file, site.line, call_sign, licence.name) as report:
                    self._add_site(report, licence, site)
        self._report_unlicensed()
        self.batch.date_stations(map(_day, self.days))
        self.batch.is_after_repack = True

    def _add_library_patterns(self) -> None:
        used = {row["aant_antenna_id"] for rows in self.antennas.values() for row in rows}
        ids = {
            row["rant_antenna_record_id"]: row.whole("rant_antenna_id")
            for row in self.tables.rows("lkp_antenna", set(filter(is_id, used)))
        }
        for key, points in self.tables.patterns("lkp_antenna_field_value", ids).items():
            self.batch.patterns[ids[key]] = points

    def _add_site(self, report: RowReport, licence: Licence, site: Cells) -> None:
        if site["aloc_dts_reference_location_ind"] == "Y":
            raise NotARecordError(
                "It is a distributed system's reference point, not a transmitter."
            )
        antennas = self.antennas.get(site["aloc_loc_record_id"])
        is_distributed = licence.filing.service == "DTS" or len(self.sites[licence.id]) > 1
        for antenna in antennas or [Cells({}, site.line)]:
            key = antenna["aant_antenna_record_id"]
            powers = [row.number("aafq_power_erp_kw") for row in self.powers.get(key, ())]
            is_directional = antenna["aant_antenna_type_code"].startswith("DIR")
            is_tilted = bool(antenna.number("aant_mechanical_deg"))
            add_station(
                report,
                SOURCE,
                site.sexagesimal_place(LATITUDE, LONGITUDE),
                state=licence.facility["community_served_state"],
                call_sign=licence.facility["callsign"].upper() or "NEW",
                country=licence.country,
                channel=licence.row.channel("afac_channel"),
                service=licence.filing.service,
                facility_id=licence.facility.whole("facility_id"),
                site_number=site.whole("aloc_loc_seq_id") if is_distributed else 0,
                application_id=licence.id,
                erp_kw=max(powers, default=0),
                above_sea_m=antenna.number("aant_rc_amsl"),
                above_ground_m=antenna.number("aant_rc_hag"),
                haat_m=antenna.number("aant_rc_haat"),
                antenna_id=antenna.whole("aant_antenna_id") if is_directional else None,
                pattern=self.patterns.get(key) if is_directional else None,
                rotation_deg=antenna.number("aant_rotation_deg"),
                electrical_tilt_deg=antenna.number("aant_electrical_deg") or None,
                mechanical_tilt_deg=antenna.number("aant_mechanical_deg") or None,
                mechanical_tilt_azimuth_deg=antenna.number("aant_true_deg") if is_tilted else None,
            )

    def _report_unlicensed(self) -> None:
        file = self.tables.members["facility"].name
        licensed = {each.facility["facility_id"] for each in self.chosen}
        others = 0
        for key, row in self.facilities.items():
            with self.batch.row(file, row.line, row["callsign"], station_name("US", key)):
                if key in licensed:
                    note_parent(self.batch, file, row, "primary_station", "service_code")
                elif row["facility_status"].startswith("LIC"):
                    raise ReadError("It is licensed, but no licence with a site was found.")
                else:
                    others += 1
        if others:
            cause = f"{others:,} TV facilities have no licence or licence application."
            self.batch.remarks.append(Remark("skipped", file, 0, "", cause))


def _day(text: str) -> date | None:
    with suppress(ValueError):
        return date.fromisoformat(text)
    return None
