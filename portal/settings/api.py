"""The REST API and PAWS."""

from portal.settings.core import TVWS_PROXIES, env

TVWS_PUBLIC_RATE = env.int("TVWS_PUBLIC_RATE", 1200)
TVWS_KEY_RATE = env.int("TVWS_KEY_RATE", 6000)

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["registry.api.keys.BearerKey"],
    "DEFAULT_PARSER_CLASSES": ["registry.api.parsers.BoundedJsonParser"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PAGINATION_CLASS": "registry.api.paging.Pages",
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "DEFAULT_THROTTLE_CLASSES": ["registry.api.throttles.CallerThrottle"],
    "EXCEPTION_HANDLER": "registry.api.errors.describe_error",
    "NUM_PROXIES": TVWS_PROXIES,
}
SPECTACULAR_SETTINGS = {"TITLE": "TVWS Portal", "VERSION": "1", "COMPONENT_SPLIT_REQUEST": True}
