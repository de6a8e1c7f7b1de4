"""Many fixed devices from one table. Either every row is written, or none."""

import csv
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

from registry.forms.devices import FixedDeviceForm, active_devices
from registry.ledger import snapshot
from registry.models import FixedDevice, Operator
from registry.models.devices import device_identity
from registry.reading.headings import FEET_HEADINGS, HEIGHT_HEADINGS, LAT_HEADINGS, LON_HEADINGS
from registry.reading.numbers import parse_mast_height_m
from registry.reading.tables import Columns, Row, Table, as_text
from registry.reading.text import ReadError, quoted
from registry.registering.saving import Registrant, commit

MAX_ROWS = 20_000
MAX_MB = 10
FIELDS = (*FixedDevice.kind.public_fields, "gain_dbi", "notes")
TEMPLATE_HEADINGS = (
    *("FCC ID", "Serial number", "Latitude", "Longitude", "Height (m)", "Owner", "Contact name"),
    *("Contact address", "Contact e-mail", "Contact phone", "Gain (dBi)", "Notes"),
)
_COLUMNS = Columns(
    {
        "fcc_id": ("FCC", "FCC identifier", "FCC ID number"),
        "serial_number": ("serial", "serial no", "serial num", "S/N", "device serial number"),
        "lat": LAT_HEADINGS,
        "lon": LON_HEADINGS,
        "pair": ("coordinates", "lat lon", "lat long", "latitude longitude", "position"),
        "height_m": HEIGHT_HEADINGS,
        "owner": ("owner name", "owner's name", "device owner", "company", "organization"),
        "contact_name": ("contact", "contact person", "contact's name"),
        "contact_address": ("address", "mailing address", "postal address"),
        "contact_email": ("e-mail", "e-mail address", "contact e-mail address"),
        "contact_phone": (
            "phone",
            "phone number",
            "telephone",
            "tel",
            "contact phone number",
            "contact telephone",
        ),
        "gain_dbi": ("gain", "antenna gain", "antenna gain dBi"),
        "notes": ("note", "comment", "comments"),
    },
    required=FixedDevice.kind.public_fields,
    stand_ins={"pair": ("lat", "lon")},
)


class Writable(Protocol):
    def write(self, text: str, /) -> object: ...


class RowError(NamedTuple):
    line: int
    column: str
    message: str

    def __str__(self) -> str:
        return (
            f"row {self.line}{f', column {quoted(self.column)}' if self.column else ''}: "
            f"{self.message}"
        )


@dataclass
class Entry:
    """`action` is "add", "change" or "keep"."""

    line: int
    device: FixedDevice
    action: str = "add"


@dataclass
class Sheet:
    """A table as understood. `headings` has the file's own name for each field that it gives."""

    headings: dict[str, str]
    ignored: list[str]
    entries: list[Entry] = field(default_factory=list)
    errors: list[RowError] = field(default_factory=list)

    @property
    def counts(self) -> dict[str, int]:
        counts = Counter(entry.action for entry in self.entries)
        return {action: counts[action] for action in ("add", "change", "keep")}

    @property
    def summary(self) -> str:
        return "{add} added, {change} changed, {keep} unchanged.".format(**self.counts)

    def write_csv(self, file: Writable) -> None:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(FIELDS)
        writer.writerows(
            [as_text(getattr(each.device, name)) for name in FIELDS] for each in self.entries
        )


def read_sheet(
    data: bytes, operator: Operator, progress: Callable[[list[Row]], Iterable[Row]] = iter
) -> Sheet:
    """Raises `ReadError` if the file as a whole cannot be read."""
    if len(data) > MAX_MB * 10**6:
        raise ReadError(f"It is over the limit of {MAX_MB} MB. Divide it.")
    table, columns = _COLUMNS.read(data, MAX_ROWS)
    if not table.rows:
        raise ReadError("It has headings but no rows.")
    if "pair" in columns and "lat" not in columns:
        columns["lat"] = columns["pair"]
    columns.pop("pair", None)
    sheet = Sheet(
        {name: table.headings[position] for name, position in columns.items()},
        [
            text
            for position, text in enumerate(table.headings)
            if text and position not in columns.values()
        ],
    )
    first_lines: dict[str, int] = {}
    for row in progress(table.rows):
        for device in _devices(table, columns, row, operator, sheet):
            identity = device_identity(device.fcc_id, device.serial_number)
            if (first := first_lines.setdefault(identity, row.line)) == row.line:
                sheet.entries.append(Entry(row.line, device))
            else:
                message = f"Row {first} has the same FCC ID and serial number."
                sheet.errors.append(RowError(row.line, sheet.headings["serial_number"], message))
    _compare_with_record(sheet, operator)
    return sheet


def save_sheet(sheet: Sheet, registrant: Registrant) -> None:
    """Writes nothing if the sheet has errors, or gains some because the record has changed."""
    with registrant.writing() as book:
        if not sheet.errors:
            _compare_with_record(sheet, registrant.operator)
        if not sheet.errors:
            commit(book, [entry.device for entry in sheet.entries if entry.action != "keep"])


def _devices(
    table: Table, columns: dict[str, int], row: Row, operator: Operator, sheet: Sheet
) -> Iterator[FixedDevice]:
    try:
        table.check_width(row)
    except ReadError as error:
        sheet.errors.append(RowError(row.line, "", str(error)))
        return
    cells = row.cells + [""] * len(table.keys)
    data: dict[str, Any] = {name: cells[position] for name, position in columns.items()}
    # The form cannot see the heading's unit or the file's decimal mark.
    height_error = None
    if data["height_m"]:
        try:
            in_feet = table.keys[columns["height_m"]] in FEET_HEADINGS
            data["height_m"] = parse_mast_height_m(
                data["height_m"], table.decimal_mark, in_feet=in_feet
            )
        except ReadError as error:
            height_error, data["height_m"] = str(error), 0
    form = FixedDeviceForm(data, operator)
    if height_error:
        form.add_error("height_m", height_error)
    for name, messages in form.errors.items():
        column = sheet.headings.get(name, sheet.headings["lat"])
        sheet.errors += [RowError(row.line, column, str(message)) for message in messages]
    if not form.errors:
        yield from form.records()


def _compare_with_record(sheet: Sheet, operator: Operator) -> None:
    """A row of a device that the operator already has is a change to it."""
    devices = [entry.device for entry in sheet.entries]
    identities = [device_identity(device.fcc_id, device.serial_number) for device in devices]
    on_file = active_devices(identities)
    own = [
        old if (old := on_file.get(each)) and old.operator_id == operator.pk else None
        for each in identities
    ]
    for device, old in zip(devices, own, strict=True):
        device.pk = old.pk if old else None
        # A column that the file leaves out keeps its value.
        kept = {"gain_dbi", "mode_1_dbm", "notes", "source"} - set(sheet.headings)
        for name in kept if old else ():
            setattr(device, name, getattr(old, name))
    for position, at_fault, error in FixedDeviceForm.conflicts(devices):
        sheet.errors.append(
            RowError(
                sheet.entries[position].line,
                sheet.headings[at_fault or "fcc_id"],
                error.messages[0],
            )
        )
    for entry, old in zip(sheet.entries, own, strict=True):
        entry.action = (
            "add" if not old else "keep" if snapshot(old) == snapshot(entry.device) else "change"
        )
    sheet.errors.sort(key=lambda error: error.line)
