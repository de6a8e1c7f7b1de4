"""Which FCC IDs may have channels (15.713(j)(2))."""

import re
from collections.abc import Iterable
from datetime import datetime
from typing import Any

from django.db.models import BooleanField, QuerySet
from django.db.models.expressions import RawSQL
from django.utils import timezone

from registry import ledger
from registry.models import CertifiedModel, Order
from registry.models.devices import fcc_id_key
from registry.reading.numbers import plain_signs
from registry.reading.tables import Columns
from registry.reading.text import ReadError, quoted
from registry.search import folded
from registry.statements import Lookup
from whitespace.refusals import Refusal

# 2.926: a grantee code of 3 or 5 characters, then a product code of up to 14.
_FCC_ID = re.compile(r"[A-Z0-9][A-Z0-9 -]{2,22}[A-Z0-9-]")
_COLUMNS = Columns(
    {"fcc_id": (), "device_type": ("type", "device", "class")}, ("fcc_id", "device_type")
)
_HAS_ORDERS = (
    f"EXISTS (SELECT 1 FROM {Order._meta.db_table} AS ordered WHERE ordered.lifted_at IS NULL "
    f"AND ordered.key = {CertifiedModel._meta.db_table}.key)"
)
_DEVICE_TYPES = {
    **{name: name for name in ("fixed", "mobile", "narrowband")},
    **dict.fromkeys(("mode1", "modei"), "mode_1"),
    **dict.fromkeys(("mode2", "modeii"), "mode_2"),
}


def parse_fcc_id(text: str) -> str:
    fcc_id = re.sub(r"^FCC ?ID:? *", "", plain_signs(text).upper())
    if not _FCC_ID.fullmatch(fcc_id):
        raise ReadError(f"{quoted(text)} is not an FCC ID: 4 to 24 letters, digits and hyphens.")
    return fcc_id


def parse_device_type(text: str) -> str:
    if folded(text) not in _DEVICE_TYPES:
        names = "fixed, mode_1, mode_2, mobile or narrowband"
        raise ReadError(f"{quoted(text)} is not a device type: {names}.")
    return _DEVICE_TYPES[folded(text)]


def _models() -> QuerySet[Any]:
    return CertifiedModel.objects.annotate(has_orders=RawSQL(_HAS_ORDERS, (), BooleanField()))


_models_with_key = Lookup(lambda key: _models().filter(key=key))


def beyond_doubt(key: str, device_type: str = "") -> RawSQL:
    """For another query to select: a model is certified as the type, with no bar and no order.

    The type is fixed unless given. Where the result is false, `Certifications` decides.
    """
    rows = f"SELECT 1 FROM {CertifiedModel._meta.db_table} WHERE key = %s"
    wanted = "%s" if device_type else f"'{CertifiedModel.Type.FIXED}'"
    sql = (
        f"EXISTS ({rows} AND device_type = {wanted}) "
        f"AND NOT EXISTS ({rows} AND (barred OR {_HAS_ORDERS}))"
    )
    return RawSQL(sql, (key, device_type, key) if device_type else (key, key), BooleanField())


def _on_file(keys: set[str]) -> Iterable[Any]:
    if len(keys) == 1:
        return _models_with_key(*keys)
    return _models().filter(key__in=keys) if len(keys) < 500 else _models()


class Certifications:
    """What is on file for some FCC IDs, read in one query unless the FCC has orders on them."""

    def __init__(self, fcc_ids: Iterable[str]) -> None:
        keys = {fcc_id_key(fcc_id) for fcc_id in fcc_ids}
        self._models: dict[str, list[CertifiedModel]] = {}
        ordered = set()
        for model in _on_file(keys):
            self._models.setdefault(model.key, []).append(model)
            if model.has_orders:
                ordered.add(model.key)
        self._orders: list[Order] = []
        self._coming: list[Order] = []
        if ordered:
            now = timezone.now()
            for order in Order.objects.filter(key__in=ordered).not_over(now):
                (self._coming if order.starts_at > now else self._orders).append(order)

    def barred_from(self, fcc_id: str, serial_number: str) -> datetime | None:
        """The start of the next bar that is not yet in force. No list may outlast it."""
        key = fcc_id_key(fcc_id)
        coming = (each for each in self._coming if each.key == key and each.bars(serial_number))
        return min((each.starts_at for each in coming), default=None)

    def spelling(self, fcc_id: str) -> str:
        """The FCC ID as its grant writes it."""
        return self._models[fcc_id_key(fcc_id)][0].fcc_id

    def refusal(self, fcc_id: str, device_type: str, serial_number: str = "") -> Refusal | None:
        """Whatever leads to a list must give the serial number, which an order may name."""
        models = self._models.get(fcc_id_key(fcc_id))
        if not models:
            return Refusal(
                "not_certified",
                "15.713(j)(2)",
                f"FCC ID {quoted(fcc_id)} is not on this database's list of certified white space "
                "devices. Check the label, or ask the administrator to update the list.",
            )
        if any(model.barred for model in models):
            message = f"The FCC has barred devices with FCC ID {models[0].fcc_id}."
            return Refusal("barred", "15.715(k)", message)
        for order in self._orders:
            if order.key == models[0].key and order.bars(serial_number):
                whom = "this device" if order.serial_number else f"FCC ID {order.fcc_id}"
                message = f"FCC order {order.reference} bars {whom} from every channel."
                return Refusal("barred", "15.715(k)", message)
        if all(model.device_type != device_type for model in models):
            types = " and ".join(model.get_device_type_display() for model in models)
            message = f"FCC ID {models[0].fcc_id} is certified only as a {types} device."
            return Refusal("wrong_device_type", "15.713(j)(2)", message)
        return None


def read_certified(data: bytes) -> list[CertifiedModel]:
    """The plain table. Raises `ReadError` with every bad row, one to a line."""
    table, columns = _COLUMNS.read(data)
    models, errors = {}, []
    for row in table.rows:
        cells = row.cells + [""] * len(table.keys)
        try:
            table.check_width(row)
            fcc_id = parse_fcc_id(cells[columns["fcc_id"]])
            device_type = parse_device_type(cells[columns["device_type"]])
        except ReadError as error:
            errors.append(f"line {row.line}: {error}")
            continue
        key = fcc_id_key(fcc_id)
        models[key, device_type] = CertifiedModel(fcc_id=fcc_id, key=key, device_type=device_type)
    if errors or not models:
        raise ReadError("\n".join(errors) or "It has no rows.")
    return list(models.values())


def add_certified(listed: list[CertifiedModel]) -> list[CertifiedModel]:
    """Returns those that were new. A model that is barred stays so."""
    with ledger.writing():
        known = set(CertifiedModel.objects.values_list("key", "device_type"))
        new = [model for model in listed if (model.key, model.device_type) not in known]
        return CertifiedModel.objects.bulk_create(new)
