from datetime import timedelta

from django.conf import settings
from django.utils import timezone

from availability.paws.models import Exchange
from availability.silence import review_silence
from registry.queue import retried_task

# Devices write to the log while it is pruned, so no one statement may hold it for long.
_BATCH = 5000


@retried_task
def prune_log() -> None:
    oldest = timezone.now() - timedelta(days=settings.TVWS_PAWS_LOG_DAYS)
    expired = Exchange.objects.filter(at__lt=oldest).values("pk")[:_BATCH]
    while Exchange.objects.filter(pk__in=expired).delete()[0]:
        pass


@retried_task
def retire_silent_devices() -> None:
    review_silence(timezone.now())
