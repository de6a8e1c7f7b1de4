"""The ruleset that this installation runs, with the bands that its administrator has opened."""

from functools import lru_cache, partial

from django.conf import settings

from registry import ledger
from registry.models import DataState, User
from registry.models.wireless import BandDeclaration
from whitespace.rulesets import Ruleset, default_ruleset_name, get_ruleset


def ruleset_named(name: str, state: DataState | None = None) -> Ruleset:
    """Giving the state saves a query."""
    with_switches = partial(get_ruleset, name, unassigned_metros=settings.TVWS_CLEVELAND_DETROIT)
    undeclared = with_switches(service_band=False, channel_37=False)
    if not undeclared.takes_declarations:
        return undeclared
    token = state.token if state else DataState.objects.values_list("token", flat=True).first()
    service_band, channel_37 = _declared_at(token) if token else (False, False)
    return with_switches(service_band=service_band, channel_37=channel_37)


def ruleset_in_force(state: DataState) -> Ruleset:
    return ruleset_named(settings.TVWS_RULESET or default_ruleset_name(state.data_date), state)


def declare(declaration: BandDeclaration, administrator: User) -> None:
    with ledger.writing(administrator, declaration.basis) as book:
        book.change_everywhere()
        declaration.pk = 1
        declaration.declared_by, declaration.declared_at = administrator, book.now
        declaration.save()


@lru_cache(maxsize=8)
def _declared_at(token: str) -> tuple[bool, bool]:
    """Each declaration makes a new token, so no process can go on with an old one."""
    switches = BandDeclaration.objects.values_list("service_band", "channel_37")
    return switches.first() or (False, False)
