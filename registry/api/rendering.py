"""JSON for lists of channels, whose many numbers the standard library writes slowly."""

import json
from collections.abc import Mapping
from typing import Any

import orjson
from rest_framework.renderers import JSONRenderer


def json_bytes(data: Any) -> bytes:
    try:
        return orjson.dumps(data)
    except orjson.JSONEncodeError:
        # An answer may repeat what a caller sent: a huge integer, or half a surrogate pair.
        return json.dumps(data, separators=(",", ":"), allow_nan=False).encode()


class PlainDataRenderer(JSONRenderer):
    def render(
        self,
        data: Any,
        accepted_media_type: str | None = None,
        renderer_context: Mapping[str, Any] | None = None,
    ) -> bytes:
        if "indent" in (accepted_media_type or ""):
            return super().render(data, accepted_media_type, renderer_context)
        return json_bytes(data)
