"""Stored lists. They feed dashboards and warnings; a device's answer never comes from them."""

from typing import Any

import numpy as np
from django.db import models
from django.utils import timezone

from registry.models import FixedDevice
from whitespace.haat import Haat


class ChannelList(models.Model):
    device = models.OneToOneField(
        FixedDevice, models.CASCADE, primary_key=True, related_name="channel_list"
    )
    # What the list was computed from: when any of these moves on, it is due again.
    device_updated_at = models.DateTimeField()
    revision = models.PositiveBigIntegerField()
    ruleset = models.CharField(max_length=40)
    terrain_fingerprint = models.CharField(max_length=32)
    computed_at = models.DateTimeField()
    refresh_at = models.DateTimeField(db_index=True)

    haat = models.JSONField(null=True)
    refusal = models.JSONField(null=True)
    # [channel, EIRP in dBm] pairs.
    channels = models.JSONField(default=list)
    next_change_at = models.DateTimeField(null=True)
    # The losses of the next 48 hours that the operator has been told of.
    announced = models.JSONField(default=list)
    last_contact_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return f"Channels of device {self.pk}"

    @property
    def haat_m(self) -> float | None:
        return float(self.haat["haat_m"]) if self.haat else None

    @property
    def numbers(self) -> list[int]:
        return [number for number, _ in self.channels]

    def haat_for(self, device: FixedDevice, terrain_fingerprint: str) -> Haat | None:
        """The stored HAAT, if neither the device nor the terrain has changed since."""
        basis = (self.device_updated_at, self.terrain_fingerprint)
        if not self.haat or basis != (device.updated_at, terrain_fingerprint):
            return None
        arrays = {"radial_haats_m": np.array(self.haat["radial_haats_m"])}
        return Haat(**self.haat | arrays | {"sources": tuple(self.haat["sources"])})

    @staticmethod
    def stored_haat(haat: Haat) -> dict[str, Any]:
        radial_haats_m = haat.radial_haats_m.round(3).tolist()
        return vars(haat) | {"radial_haats_m": radial_haats_m, "sources": list(haat.sources)}


class Loss(models.Model):
    """A channel lost, or about to be, that waits for its operator's next digest."""

    device = models.ForeignKey(FixedDevice, models.CASCADE, related_name="+")
    channel = models.PositiveSmallIntegerField()
    # What is left, if the channel only loses power.
    eirp_dbm = models.FloatField(null=True)
    starts_at = models.DateTimeField(null=True)
    cause = models.TextField()
    found_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"Channel {self.channel} of device {self.device_id}"


class RefreshCursor(models.Model):
    """One row: how far the stored lists have followed the revisions."""

    followed = models.PositiveBigIntegerField(default=0)
    # A list from before this revision is due, wherever its device stands.
    floor = models.PositiveBigIntegerField(default=0)

    def __str__(self) -> str:
        return f"Followed to revision {self.followed}"
