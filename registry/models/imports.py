"""The log of imports, and the sources that are fetched for them."""

from typing import Any

from django.core.validators import URLValidator
from django.db import models
from django.urls import reverse
from django.utils import timezone

from registry.models.accounts import User


class Import(models.Model):
    """`problem` is for administrators. `packed` is what a held import read."""

    class Status(models.TextChoices):
        DONE = "done", "Imported"
        HELD = "held", "Held for approval"
        APPROVED = "approved", "Approved, not yet imported"
        DROPPED = "dropped", "Held, and never imported"
        FAILED = "failed", "Failed"

    WAITING = (Status.HELD, Status.APPROVED)
    BULKY_FIELDS = ("diff", "remarks", "packed")

    at = models.DateTimeField(default=timezone.now)
    status = models.CharField(max_length=10, choices=Status, default=Status.DONE)
    revision = models.PositiveBigIntegerField(null=True)
    files = models.JSONField(default=list)
    scopes = models.JSONField(default=list)
    counts = models.JSONField(default=dict)
    diff = models.JSONField(default=list)
    remarks = models.JSONField(default=list)
    problem = models.TextField(default="")
    packed = models.JSONField(null=True)
    decided_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    alerted_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return f"Import of {self.at:%-d %b %Y %H:%M} UTC"

    def get_absolute_url(self) -> str:
        return reverse("import", args=[self.pk])

    @property
    def totals(self) -> dict[str, int]:
        actions = ("added", "changed", "retired")
        return {name: sum(each.get(name, 0) for each in self.counts.values()) for name in actions}


class Followed(models.Model):
    """Something that is fetched again and again while it is turned on."""

    name = models.CharField(max_length=100, unique=True)
    is_on = models.BooleanField("turned on", default=False)
    tried_at = models.DateTimeField("last tried", null=True, editable=False)
    succeeded_at = models.DateTimeField("last reached", null=True, editable=False)
    problem = models.TextField(default="", editable=False)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.name


class Download(Followed):
    """One of the FCC's files. `validators` are the headers that ask whether it has changed."""

    validators = models.JSONField(default=dict, editable=False)

    class Meta:
        verbose_name = "FCC download"


class Peer(Followed):
    """Another installation, whose registrations are protected here (15.715(l))."""

    url = models.URLField("address", validators=[URLValidator(["http", "https"])])
    cursor = models.CharField(max_length=100, default="", editable=False)


class Relay(models.Model):
    """Which station a translator receives. A parent's facility ID or channel of 0 is unknown."""

    facility_id = models.PositiveBigIntegerField()
    # True from the FCC's input-channel files, and False from the translator's facility record.
    is_declared = models.BooleanField()
    parent_facility_id = models.PositiveBigIntegerField(default=0)
    parent_call_sign = models.CharField(max_length=40, default="")
    parent_channel = models.PositiveIntegerField(default=0)
    file = models.TextField()
    line = models.PositiveIntegerField()

    def __str__(self) -> str:
        return f"Facility {self.facility_id}"

    @property
    def values(self) -> dict[str, Any]:
        fields = (each.name for each in self._meta.fields if not each.primary_key)
        return {name: getattr(self, name) for name in fields}


class ContourJob(models.Model):
    """Some of an import's transmitters, offered to any worker that has the same terrain."""

    terrain = models.CharField(max_length=32)
    transmitters = models.JSONField()
    is_taken = models.BooleanField(default=False)
    coverages = models.JSONField(null=True)
    made_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"{len(self.transmitters)} contours"
