"""JSON-RPC 2.0 (RFC 7545 section 6), with keys, limits and the log around each call."""

import logging
import math
from typing import Any

from django.conf import settings
from django.utils import timezone

from availability.asking import FAILED
from availability.paws import draft
from availability.paws.admission import admit
from availability.paws.calls import Allowance, Call
from availability.paws.errors import Code, Json, PawsError
from availability.paws.members import Members
from availability.paws.methods import METHODS
from availability.paws.models import Exchange
from registry.statements import append_to_log

logger = logging.getLogger(__name__)

MAX_BATCH = 128
_PREFIX = "spectrum.paws."


def failure(error: PawsError, call_id: Any = None) -> Json:
    return {"jsonrpc": "2.0", "error": error.as_json(), "id": call_id}


class Conversation:
    """The calls of one HTTP request. `secret` is the key that came outside the body, if any."""

    def __init__(self, secret: str) -> None:
        self.allowance = Allowance()
        self._secret = secret

    def answer(self, body: Any) -> Json | list[Json]:
        if not isinstance(body, list):
            return self._answer_one(body)
        if not 1 <= len(body) <= MAX_BATCH:
            return failure(PawsError(Code.INVALID_REQUEST, f"A batch has 1 to {MAX_BATCH} calls."))
        return [self._answer_one(each) for each in body]

    def answer_bare(self, method: str, params: Any) -> Json:
        """The draft's paths take and give messages with no envelope."""
        try:
            return self._result(method, params, is_draft=True)
        except PawsError as error:
            return {"error": error.as_json()}

    def _answer_one(self, request: Any) -> Json:
        """A call with no id is answered too: PAWS has no notifications."""
        if not isinstance(request, dict) or not _is_id(call_id := request.get("id")):
            message = "A call must be an object, with a string or a number as its id."
            return failure(PawsError(Code.INVALID_REQUEST, message))
        method = request.get("method")
        try:
            if request.get("jsonrpc") != "2.0" or not isinstance(method, str):
                raise PawsError(Code.INVALID_REQUEST, 'A call needs "jsonrpc":"2.0" and a method.')
            result = self._result(
                method.removeprefix(_PREFIX) if method.startswith(_PREFIX) else "",
                request.get("params", {}),
                is_draft=request.get("apiVersion") == draft.API_VERSION,
            )
        except PawsError as error:
            return failure(error, call_id)
        return {"jsonrpc": "2.0", "result": result, "id": call_id}

    def _result(self, method: str, params: Any, *, is_draft: bool) -> Json:
        if method not in METHODS:
            message = f"The methods are {_PREFIX} and one of: {', '.join(METHODS)}."
            raise PawsError(Code.METHOD_NOT_FOUND, message)
        if not isinstance(params, dict):
            raise PawsError(Code.INVALID_PARAMS, "The params must be an object.")
        move = _database_change()
        try:
            call = self._start(method, draft.to_rfc(params) if is_draft else params)
            result = _logged_answer(method, call) | move
            if is_draft:
                return draft.from_rfc(method, result, call.ruleset.channels)
            return result
        except PawsError:
            raise
        except Exception as error:
            logger.exception("PAWS %s failed", method)
            raise PawsError.refused(FAILED) from error

    def _start(self, method: str, params: Json) -> Call:
        secret = self._secret or params.get("key") or params.get("apiKey")
        key, snapshot, on_file = admit(secret, params)
        self.allowance.spend_calls(key, 1)
        now, noted = timezone.now(), {"method": method}
        return Call(
            key,
            self.allowance,
            Members(params),
            snapshot,
            snapshot.ruleset,
            now,
            noted,
            [],
            on_file,
        )


def _logged_answer(method: str, call: Call) -> Json:
    """No list leaves unless the log has it."""
    error = None
    try:
        return METHODS[method].answer(call)
    except PawsError as refusal:
        error = refusal
        raise
    except Exception:
        call.entries.clear()
        error = PawsError.refused(FAILED)
        raise
    finally:
        if not call.entries:
            call.log(error)
        if len(call.entries) == 1:  # One statement needs no transaction around it.
            append_to_log(call.entries[0], call.contact)
        else:
            if call.contact:
                call.contact.write()
            Exchange.objects.bulk_create(call.entries)


def _is_id(value: Any) -> bool:
    return (
        value is None
        or type(value) in (str, int)
        or (type(value) is float and math.isfinite(value))
    )


def _database_change() -> Json:
    """Section 4.1: every answer announces a new address, until the move is made."""
    if not settings.TVWS_PAWS_NEW_URL:
        return {}
    spec = {"databases": [{"name": "TVWS Portal", "uri": settings.TVWS_PAWS_NEW_URL}]}
    if settings.TVWS_PAWS_MOVED:
        raise PawsError(Code.DATABASE_CHANGE, "This database has moved.", {"spec": spec})
    return {"databaseChange": spec}
