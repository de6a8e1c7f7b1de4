"""Carrying out the FCC's orders, and lifting them. Each binds from the moment that it commits."""

from collections.abc import Sequence
from copy import copy

from django.core.exceptions import ValidationError
from django.db.models import Q, QuerySet
from django.utils import timezone

from registry import ledger, mail
from registry.desk import decisions
from registry.desk.amending import amend, obstacle, tell_owner
from registry.models import KINDS, ClosedArea, FixedDevice, Flag, Order, Record, User
from registry.models.devices import fcc_id_key
from whitespace.shapes import Polygon


def bar(order: Order, administrator: User) -> None:
    """15.715(k): no channels for one device, or for a whole model."""
    with ledger.writing(administrator) as book:
        order.key = fcc_id_key(order.fcc_id)
        _enter(book, order)
        _follow(book, order)
        _tell_operators(order)


def close_area(
    order: Order, administrator: User, channels: list[int], corners: list[tuple[float, float]]
) -> None:
    middle = Polygon(corners)
    area = ClosedArea(
        reference=order.reference,
        channels=channels,
        points=corners,
        starts_at=order.starts_at,
        ends_at=order.ends_at,
        lat=round(middle.lat, 6),
        lon=round(middle.lon, 6),
        source=f"FCC order of {order.issued_on:%-d %b %Y}",
    )
    with ledger.writing(administrator, f"FCC order {order.reference}") as book:
        book.save(area)
        _enter(book, order, area)


def remove_data(order: Order, administrator: User, record: Record) -> None:
    """15.713(i)(2): the record stops counting, and nothing of it is published any more."""
    with ledger.writing(administrator, f"Removed under FCC order {order.reference}") as book:
        record.refresh_from_db()
        if cause := obstacle(record):
            raise ValidationError(cause)
        removed = copy(record)
        removed.withheld, removed.retired_at = True, record.retired_at or book.now
        decisions.close_items(book, decisions.open_items(record), Flag.Outcome.REMOVED, book.reason)
        amend(book, record, removed)
        _enter(book, order, record)
        tell_owner(book, record, removed, "removed")


def lift(order: Order, administrator: User, reason: str) -> None:
    with ledger.writing(administrator, f"FCC order {order.reference} was lifted: {reason}") as book:
        order.refresh_from_db()
        if order.lifted_at:
            raise ValidationError("This order has already been lifted.")
        order.lifted_at, order.lifted_by, order.lifted_because = book.now, administrator, reason
        order.save()
        if order.key:
            _follow(book, order)
            _tell_operators(order)
        elif record := record_of(order):
            _undo(book, order, record)


def _undo(book: ledger.Ledger, order: Order, record: Record) -> None:
    if order.type == Order.Type.AREA:
        book.retire(record)
        return
    restored = copy(record)
    restored.withheld = False
    # One that was retired before the order stays so.
    if record.retired_at == order.entered_at:
        restored.retired_at = None
    amend(book, record, restored)
    tell_owner(book, record, restored, "restored")


def record_of(order: Order) -> Record | None:
    return KINDS[order.kind].objects.filter(pk=order.record_id).first() if order.kind else None


def follow_dates() -> None:
    """Have the stored lists follow each bar that has begun or run out."""
    in_force = Q(pk__in=Order.objects.in_force(timezone.now()))
    due = Order.objects.exclude(key="").filter(
        (in_force & Q(followed=False)) | (~in_force & Q(followed=True))
    )
    for order in due:
        with ledger.writing() as book:
            _follow(book, order)


def _enter(book: ledger.Ledger, order: Order, record: Record | None = None) -> None:
    order.entered_at, order.entered_by = book.now, book.user
    if record:
        order.kind, order.record_id = record.kind.slug, record.pk
    order.save()


def _follow(book: ledger.Ledger, order: Order) -> None:
    itself = Order.objects.filter(pk=order.pk)
    itself.update(followed=itself.in_force(book.now).exists())
    book.change_at([(device.lat, device.lon) for device in devices_under(order)])


def devices_of_model(key: str) -> QuerySet[FixedDevice]:
    devices: QuerySet[FixedDevice] = FixedDevice.objects.active()
    return devices.filter(identity__startswith=f"{key} ")


def devices_under(order: Order) -> Sequence[FixedDevice]:
    needed = devices_of_model(order.key).only("lat", "lon", "serial_number", "operator")
    return [device for device in needed if order.bars(device.serial_number)]


def _tell_operators(order: Order) -> None:
    subject = f"FCC order {order.reference}{' is lifted' if order.lifted_at else ''}"
    for operator_id in sorted(
        {each.operator_id for each in devices_under(order) if each.operator_id}
    ):
        mail.write(operator_id, subject, "ordered", {"order": order})
