"""The Celery app: `celery -A portal.celery worker`."""

from celery import Celery

from portal.cli import configure

configure()
app = Celery("portal")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.set_default()
app.autodiscover_tasks()
app.autodiscover_tasks(["registry.imports"])
