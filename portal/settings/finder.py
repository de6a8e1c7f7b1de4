"""The channel finder."""

from portal.settings.core import CELERY_BEAT_SCHEDULE, env

TVWS_FINDER_RATE = env.int("TVWS_FINDER_RATE", 300)
TVWS_AREA_MAPS = env.bool("TVWS_AREA_MAPS", True)

CELERY_BEAT_SCHEDULE["area maps"] = {
    "task": "availability.finder.tasks.keep_maps_fresh",
    "schedule": 60,
    "options": {"expires": 60},
}
