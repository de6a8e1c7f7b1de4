"""Mail to operators. A letter is stored first, so none is lost while the mail server is down."""

import logging
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.core.mail import EmailMessage
from django.template.loader import render_to_string
from django.utils import timezone

from registry.models import Letter, User

logger = logging.getLogger(__name__)
_RETRY_AFTER = timedelta(minutes=5)


def write(operator_id: int, subject: str, template: str, context: dict[str, Any]) -> None:
    body = render_to_string(f"mail/{template}.txt", {"site": settings.TVWS_URL, **context})
    Letter.objects.create(
        operator_id=operator_id, subject=" ".join(subject.split())[:300], body=body
    )


def send_letters() -> None:
    now = timezone.now()
    for letter in Letter.objects.filter(due_at__lte=now).order_by("pk"):
        # Moving the time on claims the letter, and books its retry should this process die.
        unclaimed = Letter.objects.filter(pk=letter.pk, due_at=letter.due_at)
        if not unclaimed.update(due_at=timezone.now() + _RETRY_AFTER):
            continue
        members = User.objects.filter(operator=letter.operator_id, is_active=True).order_by("pk")
        subject = settings.EMAIL_SUBJECT_PREFIX + letter.subject
        try:
            EmailMessage(subject, letter.body, to=[member.email for member in members]).send()
        except OSError as error:
            logger.warning("Letter %s was not sent, and will be tried again: %s", letter.pk, error)
        else:
            Letter.objects.filter(pk=letter.pk).update(due_at=None)
