"""API keys. The API takes no session cookie, so a page on another site can do nothing with it."""

from typing import Any

from django.contrib.auth.models import AnonymousUser
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed, NotAuthenticated
from rest_framework.request import Request

from registry.models import ApiKey
from registry.registering.saving import Registrant


def bearer_secret(request: Request) -> str | None:
    scheme, _, secret = str(request.META.get("HTTP_AUTHORIZATION", "")).strip().partition(" ")
    return secret.strip() if scheme.lower() == "bearer" else None


class BearerKey(BaseAuthentication):
    """A key acts for an operator, never as the person who made it."""

    def authenticate(self, request: Request) -> tuple[AnonymousUser, ApiKey] | None:
        if (secret := bearer_secret(request)) is None:
            return None
        if not (key := ApiKey.find(secret)):
            raise AuthenticationFailed("This API key is unknown or revoked.", "bad_key")
        return AnonymousUser(), key

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class BearerKeySchema(OpenApiAuthenticationExtension):  # type: ignore[no-untyped-call]
    target_class = BearerKey
    name = "apiKey"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


def registrant_of(request: Request) -> Registrant:
    if not isinstance(request.auth, ApiKey):
        raise NotAuthenticated("Send your API key as “Authorization: Bearer KEY”.")
    return Registrant(request.auth.operator, request.auth.attested_by, "through the API")
