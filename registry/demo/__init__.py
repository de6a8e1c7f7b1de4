"""An invented region, so that an empty installation has something to show."""

import secrets

from django.db import transaction
from django.db.models import Q

from registry import ledger
from registry.demo import invented
from registry.imports import areas
from registry.models import (
    KINDS,
    CertifiedModel,
    Change,
    DataState,
    FixedDevice,
    Flag,
    Operator,
    Revision,
    User,
)
from registry.models.devices import fcc_id_key
from registry.models.wireless import BandDeclaration
from registry.reception import follow_stations
from registry.terrain import demo_terrain_file, terrain_for
from whitespace.contours import contour

OPERATOR_EMAIL, ADMIN_EMAIL = "operator@demo.example", "admin@demo.example"


def is_wanted() -> bool:
    """Only where nothing has ever been put."""
    state = DataState.current()
    is_used = Operator.objects.exists() or CertifiedModel.objects.exists()
    return not (state.revision or state.demo_removed or is_used)


def load() -> list[tuple[str, str, str]]:
    """Returns each login's role, address and password."""
    invented.write_terrain(demo_terrain_file())
    stations = invented.stations()
    for station in stations:
        station.set_coverage(contour(station.transmitter, terrain_for(demo=True)))
    passwords = secrets.token_urlsafe(9), secrets.token_urlsafe(9)
    with ledger.writing(reason="The demo") as book:
        operator = Operator.objects.create(name="Invented Valley Wireless", is_demo=True)
        User.objects.create_user(OPERATOR_EMAIL, passwords[0], operator=operator)
        User.objects.create_superuser(ADMIN_EMAIL, passwords[1], operator=operator)
        CertifiedModel.objects.bulk_create(
            CertifiedModel(fcc_id=fcc_id, key=fcc_id_key(fcc_id), device_type=kind, is_demo=True)
            for kind, fcc_id in invented.FCC_IDS.items()
        )
        book.save(*stations)
        receive_sites = invented.receive_sites(operator)
        follow_stations(receive_sites)
        book.save(*receive_sites, *invented.other_records(operator, book.now))
        areas.widen(book.state, invented.AREA, is_first=True)
        book.state.is_demo = True
        book.change_everywhere()
    return [
        ("Operator", OPERATOR_EMAIL, passwords[0]),
        ("Administrator", ADMIN_EMAIL, passwords[1]),
    ]


def remove_within(book: ledger.Ledger) -> None:
    """Erase all that is invented or rests on it. Real operators keep their accounts and records."""
    state = book.state
    state.demo_removed = True
    if not state.is_demo:
        state.save()
        return
    invented_models = CertifiedModel.objects.filter(is_demo=True)
    for slug, model in KINDS.items():
        is_invented = Q(source=invented.SOURCE) | Q(operator__is_demo=True)
        if model is FixedDevice:
            is_invented |= Q(fcc_id__in=invented_models.values("fcc_id"))
        elif hasattr(model, "station"):
            # Every station is invented, so every site that receives one is too.
            is_invented |= Q(pk__isnull=False)
        doomed = model.objects.filter(is_invented)
        for paperwork in (Change, Flag):
            paperwork.objects.filter(kind=slug, record_id__in=doomed.values("pk")).delete()
        doomed.delete()
    invented_models.delete()
    # It was made about invented licensees.
    BandDeclaration.objects.all().delete()
    logins = User.objects.filter(email__in=(OPERATOR_EMAIL, ADMIN_EMAIL))
    logins.delete()
    User.objects.filter(operator__is_demo=True).update(operator=None)
    Operator.objects.filter(is_demo=True).delete()
    # With no earlier revision to build on, every process reloads from nothing.
    Revision.objects.all().delete()
    state.is_demo, state.area, state.area_name = False, None, ""
    book.change_everywhere()
    transaction.on_commit(lambda: demo_terrain_file().unlink(missing_ok=True))
