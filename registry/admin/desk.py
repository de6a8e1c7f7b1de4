"""The administrator's desk: flagged registrations, approvals, certified models and accounts."""

from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.html import format_html

from registry.certification import parse_fcc_id
from registry.forms.fields import LineField, ParsedField
from registry.models import KINDS, CertifiedModel, Flag, Operator, User
from registry.models.devices import fcc_id_key
from registry.registering import terms


class DecisionForm(forms.ModelForm[Flag]):
    reference = LineField(
        label="The FCC's approval or waiver",
        max_length=200,
        help_text="Its number, as you have checked it. Saving puts the protection into effect.",
    )

    class Meta:
        model = Flag
        fields = ()


@admin.register(Flag)
class FlagAdmin(admin.ModelAdmin[Flag]):
    list_display = ("code", "record", "message", "raised_at")
    list_filter = ("code",)
    readonly_fields = ("record", "code", "message", "raised_at")
    actions = ("dismiss",)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Flag]:
        return super().get_queryset(request).filter(closed_at=None)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Flag | None = None) -> bool:
        return False

    def get_fields(self, request: HttpRequest, obj: Flag | None = None) -> list[Any]:
        return [*self.readonly_fields, *(["reference"] if _awaits_approval(obj) else [])]

    def get_form(
        self, request: HttpRequest, obj: Flag | None = None, change: bool = False, **options: Any
    ) -> Any:
        return (
            DecisionForm
            if _awaits_approval(obj)
            else super().get_form(request, obj, change, **options)
        )

    def save_model(self, request: Any, obj: Flag, form: Any, change: bool) -> None:
        if _awaits_approval(obj):
            terms.approve(
                KINDS[obj.kind], obj.record_id, form.cleaned_data["reference"], request.user
            )

    @admin.display()
    def record(self, flag: Flag) -> str:
        record = KINDS[flag.kind].objects.get(pk=flag.record_id)
        return format_html('<a href="{}">{}</a>', record.get_absolute_url(), record)

    @admin.action(description="Dismiss: the registration is in order", permissions=["change"])
    def dismiss(self, request: Any, flags: QuerySet[Flag]) -> None:
        doubts = flags.exclude(code=Flag.Code.APPROVAL)
        count = doubts.update(closed_at=timezone.now(), closed_by=request.user)
        self.message_user(request, f"Dismissed {count}. An approval is recorded on its own page.")


def _awaits_approval(flag: Flag | None) -> bool:
    return flag is not None and flag.code == Flag.Code.APPROVAL


class CertifiedModelForm(forms.ModelForm[CertifiedModel]):
    fcc_id = ParsedField(parse_fcc_id, label="FCC ID")

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        self.instance.key = fcc_id_key(values.get("fcc_id", ""))
        twins = CertifiedModel.objects.filter(
            key=self.instance.key, device_type=values.get("device_type", "")
        )
        if twins.exclude(pk=self.instance.pk).exists():
            raise forms.ValidationError("This FCC ID is already listed as that type.")
        return values


@admin.register(CertifiedModel)
class CertifiedModelAdmin(admin.ModelAdmin[CertifiedModel]):
    form = CertifiedModelForm
    list_display = ("fcc_id", "device_type", "barred")
    search_fields = ("fcc_id",)


@admin.register(Operator)
class OperatorAdmin(admin.ModelAdmin[Operator]):
    list_display = ("name", "created_at")
    search_fields = ("name",)


@admin.register(User)
class UserAdmin(admin.ModelAdmin[User]):
    fields = ("email", "operator", "is_active", "is_staff", "is_superuser", "groups")
    readonly_fields = ("email",)
    autocomplete_fields = ("operator",)
    list_display = ("email", "operator", "is_staff", "is_active")
    list_select_related = ("operator",)
    search_fields = ("email", "operator__name")

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False
