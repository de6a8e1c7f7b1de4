"""Who may write: operators, their members and their API keys."""

import hashlib
import secrets
from typing import Any, ClassVar

from django.apps import apps
from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.models import PermissionsMixin
from django.db import models
from django.utils import timezone

from registry.statements import Lookup


def digest_of(secret: str) -> str:
    """The secrets are long and random, so a fast hash is enough."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


class Operator(models.Model):
    """An organization that registers devices or protected sites."""

    name = models.CharField(max_length=200)
    created_at = models.DateTimeField(default=timezone.now, editable=False)
    is_demo = models.BooleanField(default=False, editable=False)

    def __str__(self) -> str:
        return self.name


class UserManager(BaseUserManager["User"]):
    def create_user(self, email: str, password: str | None = None, **fields: Any) -> "User":
        user = self.model(email=email.strip().lower(), **fields)
        user.set_password(password)
        user.save()
        # Whoever can run commands on the server vouches for the address.
        apps.get_model("account.EmailAddress").objects.create(
            user=user, email=user.email, primary=True, verified=True
        )
        return user

    def create_superuser(self, email: str, password: str | None = None, **fields: Any) -> "User":
        return self.create_user(email, password, is_staff=True, is_superuser=True, **fields)


class User(AbstractBaseUser, PermissionsMixin):
    email = models.EmailField("e-mail address", unique=True)
    operator = models.ForeignKey(
        Operator, models.PROTECT, null=True, blank=True, related_name="members"
    )
    is_active = models.BooleanField(default=True)
    is_staff = models.BooleanField(default=False)
    date_joined = models.DateTimeField(default=timezone.now)

    objects: ClassVar[UserManager] = UserManager()
    USERNAME_FIELD = EMAIL_FIELD = "email"


class ApiKey(models.Model):
    """Whoever makes a key attests, once, to all the data sent with it."""

    operator = models.ForeignKey(Operator, models.CASCADE, related_name="keys")
    name = models.CharField(max_length=100)
    prefix = models.CharField(max_length=12)
    digest = models.CharField(max_length=64, unique=True)
    attested_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)
    revoked_at = models.DateTimeField(null=True, blank=True)

    def __str__(self) -> str:
        return f"{self.name} ({self.prefix}…)"

    @classmethod
    def issue(cls, operator: Operator, name: str, attested_by: User) -> str:
        """The new key, which cannot be read back later."""
        secret = f"tvws_{secrets.token_hex(24)}"
        cls.objects.create(
            operator=operator,
            name=name,
            prefix=secret[:11],
            digest=digest_of(secret),
            attested_by=attested_by,
        )
        return secret

    @classmethod
    def live(cls, digest: str) -> "models.QuerySet[ApiKey]":
        return cls.objects.filter(digest=digest, revoked_at=None).only("operator", "attested_by")

    @classmethod
    def find(cls, secret: str) -> "ApiKey | None":
        return next(iter(_live_keys(digest_of(secret))), None)


_live_keys = Lookup(lambda digest: ApiKey.live(digest).select_related("operator"))
