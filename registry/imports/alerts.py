"""Telling the administrators of an import that failed or is held."""

import logging

from django.conf import settings
from django.core.mail import send_mail
from django.urls import reverse
from django.utils import timezone

from registry.models import Import, User

logger = logging.getLogger(__name__)


def note_failure(name: str, problem: str) -> None:
    logger.warning("%s: %s", name, problem)
    Import.objects.create(status=Import.Status.FAILED, files=[name], problem=problem)


def send_alerts() -> None:
    """What cannot be sent stays due."""
    admins = list(
        User.objects.filter(is_staff=True, is_active=True).values_list("email", flat=True)
    )
    due = Import.objects.filter(
        status__in=(Import.Status.HELD, Import.Status.FAILED), alerted_at=None
    )
    for each in due.defer(*Import.BULKY_FIELDS).order_by("pk") if admins else ():
        if not due.filter(pk=each.pk).update(alerted_at=timezone.now()):
            continue
        link = settings.TVWS_URL + reverse("admin:registry_import_change", args=[each.pk])
        subject = f"{settings.EMAIL_SUBJECT_PREFIX}{each}: {each.get_status_display().lower()}"
        body = (
            f"{', '.join(each.files)}\n\n{each.problem}\n\nThe old data still serves.\n\n{link}\n"
        )
        try:
            send_mail(subject, body, None, admins)
        except OSError as error:
            logger.warning("The alert was not sent, and will be tried again: %s", error)
            Import.objects.filter(pk=each.pk).update(alerted_at=None)
            return
