"""Where terrain and the FCC's data come from."""

from portal.settings.core import env

TVWS_TERRAIN = [name.strip() for name in env.str("TVWS_TERRAIN", "").split(",") if name.strip()]
TVWS_TERRAIN_CACHE_MB = env.float("TVWS_TERRAIN_CACHE_MB", 144)
