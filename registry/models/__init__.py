from typing import Any

from registry.models import wireless
from registry.models.accounts import ApiKey, Operator, User
from registry.models.base import Record
from registry.models.desk import Correction, Flag, Handover, Letter, Upload
from registry.models.devices import CertifiedModel, FixedDevice
from registry.models.history import Change, DataState, Revision
from registry.models.imports import ContourJob, Download, Import, Peer, Relay
from registry.models.orders import ClosedArea, Order
from registry.models.receivers import (
    BasLink,
    MvpdReceiveSite,
    ReceiveSite,
    TemporaryBasLink,
    TranslatorReceiveSite,
)
from registry.models.sites import BuiltInZone, LandMobileSite, MicrophoneSite
from registry.models.stations import AntennaPattern, TvStation

__all__ = [
    "KINDS",
    "PROTECTED_KINDS",
    "AntennaPattern",
    "ApiKey",
    "BasLink",
    "BuiltInZone",
    "CertifiedModel",
    "Change",
    "ClosedArea",
    "ContourJob",
    "Correction",
    "DataState",
    "Download",
    "FixedDevice",
    "Flag",
    "Handover",
    "Import",
    "LandMobileSite",
    "Letter",
    "MicrophoneSite",
    "MvpdReceiveSite",
    "Operator",
    "Order",
    "Peer",
    "ReceiveSite",
    "Record",
    "Relay",
    "Revision",
    "TemporaryBasLink",
    "TranslatorReceiveSite",
    "TvStation",
    "Upload",
    "User",
    "wireless",
]


def _declared(parent: Any) -> list[type[Record]]:
    own = [parent] if "kind" in vars(parent) else []
    return own + [model for child in parent.__subclasses__() for model in _declared(child)]


# Every model that the modules above declare as a kind, the zones that the rules list last.
KINDS: dict[str, type[Record]] = {
    model.kind.slug: model
    for model in sorted(_declared(Record), key=lambda each: each is BuiltInZone)
}
PROTECTED_KINDS = [model for model in KINDS.values() if model.kind.protects]
