"""Private paperwork around the records: flags, mail, handovers and uploads."""

import secrets
from datetime import timedelta

from django.db import models
from django.utils import timezone

from registry.models.accounts import Operator, User, digest_of
from registry.models.devices import FixedDevice


class Flag(models.Model):
    """Something about a registration that an administrator should look at."""

    class Code(models.TextChoices):
        PLACEHOLDER = "placeholder", "Placeholder details"
        OPEN_WATER = "open_water", "On open water"
        DUPLICATE = "duplicate", "Likely duplicate"
        APPROVAL = "approval", "Awaiting FCC approval or waiver"

    kind = models.CharField(max_length=40)
    record_id = models.PositiveBigIntegerField()
    code = models.CharField(max_length=20, choices=Code)
    message = models.TextField()
    raised_at = models.DateTimeField(default=timezone.now)
    closed_at = models.DateTimeField(null=True, blank=True)
    # None if the registrant's own edit closed it.
    closed_by = models.ForeignKey(User, models.SET_NULL, null=True, blank=True, related_name="+")

    class Meta:
        indexes = [models.Index(fields=["kind", "record_id"])]
        ordering = ["raised_at", "pk"]

    def __str__(self) -> str:
        return f"{self.get_code_display()}: {self.kind} {self.record_id}"


class Letter(models.Model):
    """Mail to an operator's members, written in the transaction that causes it and sent later."""

    operator = models.ForeignKey(Operator, models.CASCADE, related_name="letters")
    subject = models.CharField(max_length=300)
    body = models.TextField()
    written_at = models.DateTimeField(default=timezone.now)
    # When next to try sending it. None once it is sent.
    due_at = models.DateTimeField(null=True, default=timezone.now, db_index=True)

    def __str__(self) -> str:
        return self.subject


class Handover(models.Model):
    """A code, good once, that makes its holder a member of the operator or owner of the device."""

    LIFETIME = timedelta(days=7)

    operator = models.ForeignKey(Operator, models.CASCADE, related_name="handovers")
    device = models.ForeignKey(FixedDevice, models.CASCADE, null=True, related_name="+")
    made_by = models.ForeignKey(User, models.CASCADE, null=True, related_name="+")
    digest = models.CharField(max_length=64, unique=True)
    made_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"Transfer of {self.device}" if self.device else f"Invitation to {self.operator}"

    @classmethod
    def offer(cls, operator: Operator, user: User | None, device: FixedDevice | None = None) -> str:
        code = secrets.token_urlsafe(24)
        cls.objects.create(operator=operator, made_by=user, device=device, digest=digest_of(code))
        return code

    @classmethod
    def open(cls) -> "models.QuerySet[Handover]":
        return cls.objects.filter(made_at__gt=timezone.now() - cls.LIFETIME)

    @classmethod
    def find(cls, code: str, *, of_device: bool) -> "Handover | None":
        return cls.open().filter(digest=digest_of(code), device__isnull=not of_device).first()


class Upload(models.Model):
    """A spreadsheet, held between its preview and its confirmation."""

    LIFETIME = timedelta(days=1)

    operator = models.ForeignKey(Operator, models.CASCADE, related_name="uploads")
    name = models.CharField(max_length=255)
    data = models.BinaryField()
    made_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return self.name
