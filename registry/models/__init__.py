from registry.models.accounts import ApiKey, Operator, User
from registry.models.base import Record
from registry.models.desk import Flag, Handover, Letter, Upload
from registry.models.devices import CertifiedModel, FixedDevice
from registry.models.history import Change, DataState, Revision
from registry.models.imports import ContourJob, Download, Import, Peer, Relay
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
    "ContourJob",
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
]

KINDS: dict[str, type[Record]] = {
    model.kind.slug: model
    for model in (
        FixedDevice,
        TvStation,
        TranslatorReceiveSite,
        MvpdReceiveSite,
        BasLink,
        TemporaryBasLink,
        LandMobileSite,
        MicrophoneSite,
        BuiltInZone,
    )
}
PROTECTED_KINDS = [model for model in KINDS.values() if model.kind.protects]
