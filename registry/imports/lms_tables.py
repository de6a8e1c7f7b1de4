"""The tables of the FCC's Licensing and Management System, known by their headers."""

from collections.abc import Callable, Container, Iterator

from registry.imports import dumps
from registry.imports.batch import Batch, ImportStoppedError
from registry.imports.cells import Cells
from registry.imports.members import Member

LATITUDE = ("aloc_lat_deg", "aloc_lat_mm", "aloc_lat_ss", "aloc_lat_dir")
LONGITUDE = ("aloc_long_deg", "aloc_long_mm", "aloc_long_ss", "aloc_long_dir")
# The columns that each table must have, its key first.
COLUMNS = {
    "facility": (
        *("facility_id", "callsign", "facility_status", "service_code", "active_ind"),
        *("latest_filing_version_id", "community_served_state", "primary_station"),
        "last_update_ts",
    ),
    "license_filing_version": (
        *("filing_version_id", "active_ind", "auth_type_code", "current_status_code"),
        *("purpose_code", "original_purpose_code", "service_code", "status_date"),
    ),
    "application_facility": (
        *("afac_application_id", "afac_facility_id", "afac_channel", "country_code"),
    ),
    "app_location": (
        *("aloc_aapp_application_id", "aloc_loc_record_id", "aloc_loc_seq_id", "aloc_active_ind"),
        *("aloc_dts_reference_location_ind", *LATITUDE, *LONGITUDE),
    ),
    "app_antenna": (
        *("aant_aloc_loc_record_id", "aant_antenna_record_id", "aant_active_ind"),
        *("aant_antenna_id", "aant_antenna_type_code", "aant_rotation_deg"),
        *("aant_rc_amsl", "aant_rc_haat", "aant_rc_hag"),
        *("aant_electrical_deg", "aant_mechanical_deg", "aant_true_deg"),
    ),
    "app_antenna_frequency": (
        *("aafq_aant_antenna_record_id", "aafq_active_ind", "aafq_power_erp_kw"),
    ),
    "application": ("aapp_application_id", "dts_reference_ind"),
    "app_antenna_field_value": ("aafv_aant_antenna_record_id", "aafv_azimuth", "aafv_field_value"),
    "lkp_antenna": ("rant_antenna_id", "rant_antenna_record_id"),
    "lkp_antenna_field_value": ("rafv_antenna_record_id", "rafv_azimuth", "rafv_field_value"),
}
_REQUIRED = tuple(COLUMNS)[:6]


def table_of(member: Member) -> str:
    """A table with its usual name is known even if some of its header has changed."""
    header = _header(member) if dumps.is_dump(member) else []
    found = {name: sum(each in header for each in COLUMNS[name]) for name in COLUMNS}
    if found.get(member.stem):
        return member.stem
    return next((name for name in COLUMNS if found[name] == len(COLUMNS[name])), "")


def _header(member: Member) -> list[str]:
    return [cell.lower() for cell in dumps.first_record(member)]


class Tables:
    def __init__(self, members: list[Member], batch: Batch) -> None:
        self._batch = batch
        # The whole dump has other tables with the same columns, such as histories.
        named = {each.stem for each in members if each.stem == table_of(each)}
        self.members = dumps.one_of_each(
            (each for each in members if each.stem in named or table_of(each) not in named),
            table_of,
        )
        self._layouts = {name: _layout(name, member) for name, member in self.members.items()}
        dumps.require("LMS", _REQUIRED, self.members)

    def rows(
        self,
        name: str,
        wanted: Container[str] | None = None,
        on_damage: Callable[[str], object] = lambda key: None,
    ) -> Iterator[Cells]:
        if name in self.members:
            member, layout = self.members[name], self._layouts[name]
            yield from dumps.rows(member, layout, self._batch, wanted, on_damage)

    def patterns(self, name: str, wanted: Container[str]) -> dict[str, list[list[float]]]:
        if name not in self.members:
            return {}
        return dumps.patterns(self.members[name], self._layouts[name], self._batch, wanted)


def _layout(name: str, member: Member) -> dumps.Layout:
    header = _header(member)
    if missing := [each for each in COLUMNS[name] if each not in header]:
        raise ImportStoppedError(
            f"{member.name}: Its header has changed, and lacks {', '.join(missing)}."
        )
    positions = {each: header.index(each) for each in COLUMNS[name]}
    return dumps.Layout(positions, {len(header)}, has_header=True)
