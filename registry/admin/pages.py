"""What the desk's own pages share."""

from typing import Any, TypeVar

from django import forms
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db.models import Model
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from registry.forms.fields import LineField

Row = TypeVar("Row", bound=Model)


class ReasonForm(forms.Form):
    use_required_attribute = False

    reason = LineField(
        max_length=1000,
        help_text="Public: it goes into the record's history, and to its owner and any reporter.",
        error_messages={"required": "Give the reason."},
        widget=forms.Textarea({"rows": 2}),
    )


class LogAdmin(admin.ModelAdmin[Row]):
    """Rows that only the desk's own functions write."""

    actions = None

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Row | None = None) -> bool:
        return False


def require(request: Any, permission: str) -> None:
    if not request.user.has_perm(f"registry.{permission}"):
        raise PermissionDenied


def page(request: HttpRequest, template: str, title: str, **context: Any) -> HttpResponse:
    context |= admin.site.each_context(request) | {"title": title}
    return render(request, f"admin/desk/{template}.html", context)
