from datetime import timedelta

from django.contrib.sessions.models import Session
from django.utils import timezone

from registry import mail
from registry.desk import orders
from registry.models import Handover, Letter, Upload
from registry.queue import retried_task
from registry.registering import terms

_KEEP_LETTERS = timedelta(days=90)


@retried_task
def keep_house() -> None:
    """Beat runs this every minute."""
    now = timezone.now()
    terms.remind_of_expiry(now)
    terms.retire_expired(now)
    orders.follow_dates()
    mail.send_letters()
    Upload.objects.filter(made_at__lt=now - Upload.LIFETIME).delete()
    Handover.objects.filter(made_at__lt=now - Handover.LIFETIME).delete()
    Letter.objects.filter(written_at__lt=now - _KEEP_LETTERS).delete()
    Session.objects.filter(expire_date__lt=now).delete()
