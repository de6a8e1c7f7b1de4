"""Model instances made as unpickling makes them, since their constructor is slow.

No signal is sent and no descriptor runs, so they suit only models that depend on neither.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, TypeVar

from django.db import DEFAULT_DB_ALIAS
from django.db.models import Model
from django.db.models.base import ModelState

Instance = TypeVar("Instance", bound=Model)


def unsaved(model: type[Instance], values: dict[str, Any]) -> Instance:
    """`values` go by column (`operator_id`). A default that is a list or dict is shared."""
    return _holding(model, _defaults(model) | values)


def row_reader(selected: dict[str, Any], columns: Sequence[Any]) -> Callable[[Sequence[Any]], Any]:
    """From a row to an instance with what `select_related` adds, given a query's `klass_info`."""
    model = selected["model"]
    places = {columns[place].target.attname: place for place in selected["select_fields"]}
    pk_place = places[model._meta.pk.attname]
    related = [
        (row_reader(each, columns), each["local_setter"], each["remote_setter"])
        for each in selected.get("related_klass_infos", ())
    ]

    def read(row: Sequence[Any]) -> Any:
        if row[pk_place] is None:
            return None
        found = _holding(model, {name: row[place] for name, place in places.items()})
        found._state.adding, found._state.db = False, DEFAULT_DB_ALIAS
        for read_other, attach, attach_back in related:
            attach(found, other := read_other(row))
            if other is not None:
                attach_back(other, found)
        return found

    return read


def _holding(model: type[Instance], values: dict[str, Any]) -> Instance:
    instance = model.__new__(model)
    instance.__dict__ = values
    instance._state = ModelState()
    return instance


@cache
def _defaults(model: type[Model]) -> dict[str, Any]:
    return {field.attname: field.get_default() for field in model._meta.fields}
