"""Mail. A letter is stored first, so none is lost while the mail server is down."""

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


def write(to: int | str, subject: str, template: str, context: dict[str, Any]) -> None:
    """`to` is an operator's id, or an address."""
    body = render_to_string(f"mail/{template}.txt", {"site": settings.TVWS_URL, **context})
    recipient: dict[str, Any] = {"address": to} if isinstance(to, str) else {"operator_id": to}
    Letter.objects.create(subject=" ".join(subject.split())[:300], body=body, **recipient)


def send_letters() -> None:
    now = timezone.now()
    for letter in Letter.objects.filter(due_at__lte=now).order_by("pk"):
        # Moving the time on claims the letter, and books its retry should this process die.
        unclaimed = Letter.objects.filter(pk=letter.pk, due_at=letter.due_at)
        if not unclaimed.update(due_at=timezone.now() + _RETRY_AFTER):
            continue
        subject = settings.EMAIL_SUBJECT_PREFIX + letter.subject
        try:
            EmailMessage(subject, letter.body, to=_addresses(letter)).send()
        except OSError as error:
            logger.warning("Letter %s was not sent, and will be tried again: %s", letter.pk, error)
        else:
            Letter.objects.filter(pk=letter.pk).update(due_at=None)


def _addresses(letter: Letter) -> list[str]:
    if letter.operator_id is None:
        return [letter.address]
    members = User.objects.filter(operator=letter.operator_id, is_active=True).order_by("pk")
    return [member.email for member in members]
