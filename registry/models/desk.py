"""Private paperwork around the records: the queue, corrections, mail, handovers and uploads."""

import secrets
from datetime import timedelta

from django.db import models
from django.utils import timezone

from registry.models.accounts import Operator, User, digest_of
from registry.models.devices import FixedDevice


class Flag(models.Model):
    """Something about a record that an administrator should look at: an item in the queue."""

    class Code(models.TextChoices):
        PLACEHOLDER = "placeholder", "Placeholder details"
        OPEN_WATER = "open_water", "On open water"
        DUPLICATE = "duplicate", "Likely duplicate"
        APPROVAL = "approval", "Awaiting FCC approval or waiver"
        REPORT = "report", "Error report"
        SUPERSEDED = "superseded", "Correction overtaken by FCC data"

    class Outcome(models.TextChoices):
        CORRECTED = "corrected", "The record was corrected"
        REMOVED = "removed", "The record was removed"
        APPROVED = "approved", "The FCC's decision was recorded"
        DISMISSED = "dismissed", "The record was checked and left as it is"

    kind = models.CharField(max_length=40)
    record_id = models.PositiveBigIntegerField()
    code = models.CharField(max_length=20, choices=Code)
    message = models.TextField()
    raised_at = models.DateTimeField(default=timezone.now)
    closed_at = models.DateTimeField(null=True, blank=True)
    # None if the registrant's own edit closed it.
    closed_by = models.ForeignKey(User, models.SET_NULL, null=True, blank=True, related_name="+")
    outcome = models.CharField(max_length=20, choices=Outcome, blank=True)
    reason = models.TextField(blank=True)
    # Only a report has these. The token is the secret in the link that follows it.
    reporter_email = models.EmailField(blank=True)
    token = models.CharField(max_length=40, blank=True, db_index=True)

    class Meta:
        indexes = [models.Index(fields=["kind", "record_id"])]
        ordering = ["raised_at", "pk"]
        verbose_name = "queue item"
        verbose_name_plural = "queue"

    def __str__(self) -> str:
        return f"{self.get_code_display()}: {self.kind} {self.record_id}"


class Correction(models.Model):
    """An administrator's value for a field of an imported record, which imports leave standing."""

    kind = models.CharField(max_length=40)
    record_id = models.PositiveBigIntegerField()
    field = models.CharField(max_length=60)
    # The FCC's value that it replaces.
    listed = models.JSONField(null=True)
    value = models.JSONField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint("kind", "record_id", "field", name="one_correction_of_a_field")
        ]

    def __str__(self) -> str:
        return f"{self.field} of {self.kind} {self.record_id}"


class Letter(models.Model):
    """Mail, written in the transaction that causes it and sent later."""

    # It goes to the operator's members, or else to the address.
    operator = models.ForeignKey(Operator, models.CASCADE, null=True, related_name="letters")
    address = models.EmailField(blank=True)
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
