"""A DeviceOwner's vCards, as jCard (RFC 7095), as jCard in a string, or as the draft's object."""

from typing import Any

from rest_framework.exceptions import ParseError

from availability.paws.errors import Json
from availability.paws.members import Members
from registry.api.parsers import parse_json

_CONTACT_PROPERTIES = {
    "contact_name": "fn",
    "contact_address": "adr",
    "contact_email": "email",
    "contact_phone": "tel",
}
# The members of a property in the draft's form, an address's in their postal order.
_PARTS = ("text", "uri", "pobox", "street", "locality", "region", "code", "country")


def names_owner(params: Members) -> bool:
    """Some clients always send an owner with nothing in it."""
    return any(
        params.child(params.spelling("owner", "deviceOwner"), required=False).values.values()
    )


def read_contacts(params: Members, usual_name: str) -> dict[str, str]:
    """The owner and contact fields of a registration."""
    cards = params.child(params.spelling(usual_name, "owner", "deviceOwner"))
    owner, operator = _card(cards, "owner"), _card(cards, "operator")
    params.check_complete()
    fields = {"owner": _text(owner.get("fn")) or _text(owner.get("org"))}
    if not fields["owner"]:
        raise cards.invalid("owner", "needs a name (fn)")
    for field, name in _CONTACT_PROPERTIES.items():
        fields[field] = _text(operator.get(name))
        if not fields[field]:
            raise cards.invalid("operator", f"needs fn, adr, tel and email, and has no {name}")
    phone = fields["contact_phone"].removeprefix("tel:").replace(";ext=", " ext. ")
    return fields | {"contact_phone": phone}


def _card(cards: Members, name: str) -> Json:
    card = cards.value(name)
    if isinstance(card, str):
        try:
            card = parse_json(card.encode(errors="replace"))
        except ParseError as error:
            raise cards.invalid(name, "is not a vCard") from error
    match card:
        case None | dict():
            return card or {}
        case ["vcard", list(entries), *_] if all(
            isinstance(each, list) and len(each) >= 4 for each in entries
        ):
            # Of several phones or addresses, the first counts.
            return {str(each[0]).lower(): each[3] for each in reversed(entries)}
    raise cards.invalid(name, "is not a vCard")


def _text(value: Any) -> str:
    if isinstance(value, dict):
        value = [value.get(part) for part in _PARTS]
    if isinstance(value, list):
        return ", ".join(filter(None, map(_text, value)))
    return str(value).strip() if type(value) in (str, int) else ""
