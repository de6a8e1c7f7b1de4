"""Request bodies, refused quickly past the limits."""

import json
import re
from collections.abc import Mapping
from typing import IO, Any

from rest_framework.exceptions import APIException, ParseError
from rest_framework.parsers import BaseParser

MAX_BODY_KB = 256
MAX_NESTING = 20
_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)


class TooLarge(APIException):
    status_code = 413
    default_code = "too_large"


def read_body(stream: IO[bytes], limit_kb: int) -> bytes:
    body = stream.read(limit_kb * 1000 + 1)
    if len(body) > limit_kb * 1000:
        raise TooLarge(f"The body is over the limit of {limit_kb:,} kB.")
    return body


def parse_json(body: bytes) -> Any:
    try:
        text = body.decode(json.detect_encoding(body))
        if text.count("[") + text.count("{") > MAX_NESTING:
            _check_nesting(text)
        return json.loads(text, parse_constant=_not_a_number)
    except ValueError as error:
        raise ParseError(f"The body is not JSON: {error}.") from error


def _check_nesting(text: str) -> None:
    depth = 0
    for bracket in re.findall(r"[][{}]", _STRING.sub("", text)):
        depth += 1 if bracket in "[{" else -1
        if depth > MAX_NESTING:
            raise ParseError(f"The JSON is nested over {MAX_NESTING} deep.")


def _not_a_number(text: str) -> None:
    raise ValueError(f"{text} is not a number")


class BoundedJsonParser(BaseParser):
    media_type = "application/json"

    def parse(
        self,
        stream: IO[bytes],
        media_type: str | None = None,
        parser_context: Mapping[str, Any] | None = None,
    ) -> dict[str, Any]:
        data = parse_json(read_body(stream, MAX_BODY_KB))
        if not isinstance(data, dict):
            raise ParseError("The body must be one JSON object.")
        return data
