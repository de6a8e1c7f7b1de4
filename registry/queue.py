"""Handing work to Celery without ever depending on it."""

import logging
from typing import Any

from celery import Task, shared_task
from django.db import DatabaseError, InterfaceError

logger = logging.getLogger(__name__)

# Every task is idempotent, so it may be retried, and run twice after a crash.
retried_task = shared_task(
    autoretry_for=(DatabaseError, InterfaceError, OSError),
    retry_backoff=True,
    max_retries=5,
    acks_late=True,
)


def enqueue(task: "Task[Any, Any]", *arguments: object) -> bool:
    """What cannot be sent stays due in the database, where the next sweep finds it."""
    try:
        task.delay(*arguments)
    except Exception as error:  # Each broker fails in its own way.
        logger.warning("%s was not queued: %s", task.name, error)
        return False
    return True
