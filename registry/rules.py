"""The ruleset that this installation runs."""

from django.conf import settings

from registry.models import DataState
from whitespace.rulesets import Ruleset, default_ruleset_name, get_ruleset


def ruleset_named(name: str) -> Ruleset:
    return get_ruleset(name, unassigned_metros=settings.TVWS_CLEVELAND_DETROIT)


def ruleset_in_force(state: DataState) -> Ruleset:
    return ruleset_named(settings.TVWS_RULESET or default_ruleset_name(state.data_date))
