"""The editions of the rules. Nothing outside this package asks which one is in force."""

from datetime import date
from functools import cache

from whitespace.rulesets.base import Ruleset
from whitespace.rulesets.fcc_2012 import Fcc2012

__all__ = ["RULESET_NAMES", "Ruleset", "default_ruleset_name", "get_ruleset"]

_EDITIONS = {Fcc2012.name: (date.min, Fcc2012)}
RULESET_NAMES = tuple(_EDITIONS)


@cache
def get_ruleset(name: str, *, unassigned_metros: bool = True) -> Ruleset:
    """`unassigned_metros` protects land mobile in Cleveland and Detroit."""
    if name not in _EDITIONS:
        raise ValueError(f"There is no ruleset {name}. Choose from: {', '.join(RULESET_NAMES)}.")
    return _EDITIONS[name][1](unassigned_metros=unassigned_metros)


def default_ruleset_name(data_date: date | None) -> str:
    """The newest edition that suits station data of this date."""
    day = data_date or date.min
    return max((since, name) for name, (since, _) in _EDITIONS.items() if since <= day)[1]
