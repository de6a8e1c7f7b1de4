"""The log of imports."""

from django.db import models
from django.utils import timezone


class Import(models.Model):
    """A run of `import_fcc` that committed."""

    at = models.DateTimeField(default=timezone.now)
    revision = models.PositiveBigIntegerField()
    files = models.JSONField(default=list)
    counts = models.JSONField(default=dict)
    remarks = models.JSONField(default=list)

    def __str__(self) -> str:
        return f"Import of {self.at:%Y-%m-%d %H:%M} UTC"
