"""The queue, oldest first, and the page on which a record is decided."""

from collections.abc import Iterable
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import path
from django.utils.text import Truncator, capfirst
from django.utils.timesince import timesince

from registry import display, maps
from registry.admin.pages import LogAdmin, ReasonForm, page, require
from registry.desk import decisions
from registry.desk.amending import obstacle
from registry.desk.correction_form import CorrectionForm
from registry.forms.fields import LineField
from registry.models import KINDS, Change, Correction, Flag, Record
from registry.views.public import model_named

_DONE = {
    "correct": "corrected",
    "remove": "removed",
    "dismiss": "left as it is",
    "approve": "approved",
}
_RECENT_CHANGES = 20


def attach_records(rows: Iterable[Any]) -> None:
    """Give each flag or change its `record`, in one query for each kind."""
    rows = list(rows)
    for slug in {row.kind for row in rows}:
        of_kind = [row for row in rows if row.kind == slug]
        records = KINDS[slug].objects.defer("location").in_bulk([row.record_id for row in of_kind])
        for row in of_kind:
            row.record = records.get(row.record_id)


class RecordsAdmin(LogAdmin[Any]):
    """A list whose rows are each about a record."""

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        listing = super().get_changelist_instance(request)
        attach_records(listing.result_list)
        return listing

    @admin.display(description="Record")
    def about(self, row: Any) -> str:
        return f"{capfirst(row.record.kind_name)} {row.record}" if row.record else ""


class OpenFilter(admin.SimpleListFilter):
    title = parameter_name = "state"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("closed", "Closed")]

    def choices(self, changelist: Any) -> Any:
        everything, *others = super().choices(changelist)
        return [{**everything, "display": "Open"}, *others]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Flag]) -> QuerySet[Flag]:
        return queryset.filter(closed_at__isnull=self.value() != "closed")


class DecisionForm(ReasonForm):
    action = forms.ChoiceField(choices=_DONE)
    items = forms.ModelMultipleChoiceField(Flag.objects.all(), required=False)
    version = forms.CharField()
    reference = LineField(
        label="The FCC's approval or waiver",
        help_text="Its number, as you have checked it. Approving puts the protection into effect.",
        max_length=200,
        required=False,
    )


@admin.register(Flag)
class QueueAdmin(RecordsAdmin):
    list_display = ("code", "about", "summary", "age", "outcome")
    list_filter = (OpenFilter, "code")
    search_fields = ("message",)
    show_full_result_count = False
    show_facets = admin.ShowFacets.NEVER

    def get_list_display(self, request: HttpRequest) -> Any:
        return self.list_display if request.GET.get("state") else self.list_display[:-1]

    @admin.display()
    def summary(self, flag: Flag) -> str:
        return Truncator(flag.message).chars(160)

    @admin.display(ordering="-raised_at")
    def age(self, flag: Flag) -> str:
        return timesince(flag.raised_at)

    def get_urls(self) -> list[Any]:
        view = self.admin_site.admin_view(self.record_view)
        return [path("record/<slug:slug>/<int:pk>/", view, name="desk-record"), *super().get_urls()]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        return super().changelist_view(request, {"title": "Queue, oldest first"})

    def change_view(
        self, request: HttpRequest, object_id: str, *args: Any, **options: Any
    ) -> HttpResponse:
        flag = get_object_or_404(Flag, pk=object_id if object_id.isdecimal() else 0)
        return self.record_view(request, flag.kind, flag.record_id, flag)

    def record_view(
        self, request: Any, slug: str, pk: int, opened: Flag | None = None
    ) -> HttpResponse:
        require(request, "change_flag")
        record = get_object_or_404(model_named(slug), pk=pk)
        data = request.POST if request.method == "POST" else None
        form, correction = DecisionForm(data), CorrectionForm(record, data)
        if form.is_valid():
            try:
                if _decide(request, record, form.cleaned_data, correction):
                    messages.success(request, f"{record} was {_DONE[form.cleaned_data['action']]}.")
                    return redirect("admin:registry_flag_changelist")
            except ValidationError as error:
                form.add_error(None, error)
        about = {"kind": slug, "record_id": pk}
        items = list(decisions.open_items(record))
        ticked = data.getlist("items") if data else [str(opened.pk)] if opened else []
        changes = Change.objects.filter(**about).select_related("user").order_by("-pk")
        is_stale = data is not None and data.get("version") != record.updated_at.isoformat()
        correction = CorrectionForm(record) if is_stale else correction
        return page(
            request,
            "record",
            f"{capfirst(record.kind_name)} {record}",
            record=record,
            entries=display.public_entries(record),
            map=maps.record_map([record]),
            items=[(flag, str(flag.pk) in ticked) for flag in items],
            closed=opened if opened and opened.closed_at else None,
            form=form,
            correction=correction,
            all_forms=[form, correction],
            obstacle=obstacle(record),
            corrected_fields=[
                display.label_of(type(record), each.field)
                for each in Correction.objects.filter(**about).order_by("field")
            ],
            history=[
                (each, display.changed_fields(each, record.kind.public_fields))
                for each in changes[:_RECENT_CHANGES]
            ],
        )


def _decide(
    request: Any, record: Record, values: dict[str, Any], correction: CorrectionForm
) -> bool:
    """False if the correction has errors."""
    if values["version"] != record.updated_at.isoformat():
        raise ValidationError("The record changed while you were looking. This is how it is now.")
    items = [flag.pk for flag in values["items"]]
    decision = decisions.Decision(record, request.user, values["reason"], items)
    if values["action"] == "correct":
        if not correction.is_valid():
            return False
        decisions.correct(decision, correction.corrected)
    elif values["action"] == "remove":
        decisions.remove(decision)
    elif correction.is_edited:
        raise ValidationError("You have edited the record. Save the correction, or undo the edit.")
    elif values["action"] == "approve":
        decisions.approve(decision, values["reference"])
    else:
        decisions.dismiss(decision)
    return True
