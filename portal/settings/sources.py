"""Where terrain and the FCC's data come from. No address is used until its source is turned on."""

from portal.settings.core import CELERY_BEAT_SCHEDULE, env

TVWS_TERRAIN = [name.strip() for name in env.str("TVWS_TERRAIN", "").split(",") if name.strip()]
TVWS_TERRAIN_CACHE_MB = env.float("TVWS_TERRAIN_CACHE_MB", 144)
TVWS_TERRAIN_DISK_MB = env.float("TVWS_TERRAIN_DISK_MB", 5000)
TVWS_TERRAIN_URLS = {
    "3dep": env.str(
        "TVWS_3DEP_URL", "https://prd-tnm.s3.amazonaws.com/StagedProducts/Elevation/1/TIFF/current"
    ),
    "copernicus": env.str("TVWS_COPERNICUS_URL", "https://copernicus-dem-30m.s3.amazonaws.com"),
}

TVWS_LMS_URL = env.str(
    "TVWS_LMS_URL", "https://enterpriseefiling.fcc.gov/dataentry/api/download/dbfile"
)
TVWS_ULS_URL = env.str("TVWS_ULS_URL", "https://data.fcc.gov/download/pub/uls/complete")
TVWS_EAS_URL = env.str("TVWS_EAS_URL", "https://apps.fcc.gov/OETLabServices")
TVWS_SYNC_TIMEOUT_S = env.float("TVWS_SYNC_TIMEOUT_S", 60)
TVWS_SYNC_BACKOFF_S = env.float("TVWS_SYNC_BACKOFF_S", 5)

# The task starts what is due, so a restart or a day's downtime never costs a day's sync.
CELERY_BEAT_SCHEDULE["sync-fcc-and-peers"] = {
    "task": "registry.imports.tasks.keep_fresh",
    "schedule": 300,
    "options": {"expires": 300},
}
