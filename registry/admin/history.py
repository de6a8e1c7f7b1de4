"""Every change to every record, reverting one, and the complete export."""

import tempfile
from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import FileResponse, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import path
from django.utils import timezone

from registry import display
from registry.admin.pages import ReasonForm, page, require
from registry.admin.queue import RecordsAdmin
from registry.desk import archive, decisions
from registry.desk.amending import obstacle
from registry.models import KINDS, Change


class KindFilter(admin.SimpleListFilter):
    title = parameter_name = "kind"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [(slug, str(model._meta.verbose_name_plural)) for slug, model in KINDS.items()]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Change]) -> QuerySet[Change]:
        return queryset.filter(kind=self.value()) if self.value() else queryset


@admin.register(Change)
class ChangeAdmin(RecordsAdmin):
    list_display = ("at", "action", "about", "reason", "user")
    list_filter = ("action", KindFilter)
    list_select_related = ("user",)
    ordering = ("-pk",)
    search_fields = ("reason", "user__email")
    show_full_result_count = False
    show_facets = admin.ShowFacets.NEVER

    def get_urls(self) -> list[Any]:
        view = self.admin_site.admin_view(self.export_view)
        return [path("export/", view, name="desk-export"), *super().get_urls()]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        return super().changelist_view(request, {"title": "Changes, newest first"})

    def change_view(self, request: Any, object_id: str, *args: Any, **options: Any) -> HttpResponse:
        require(request, "change_change" if request.method == "POST" else "view_change")
        change = get_object_or_404(Change, pk=object_id if object_id.isdecimal() else 0)
        record = get_object_or_404(KINDS[change.kind], pk=change.record_id)
        form = ReasonForm(request.POST if request.method == "POST" else None)
        if form.is_valid():
            try:
                decision = decisions.Decision(record, request.user, form.cleaned_data["reason"])
                decisions.revert(decision, change)
            except ValidationError as error:
                form.add_error(None, error)
            else:
                messages.success(request, "The change was reverted.")
                return redirect("admin:desk-record", change.kind, record.pk)
        return page(
            request,
            "change",
            f"{change.verb}: {record}",
            change=change,
            record=record,
            fields=display.changed_fields(
                change, [name for name in change.after if name != "contour"]
            ),
            form=form,
            obstacle="" if change.action == Change.Action.REVIEWED else obstacle(record),
        )

    def export_view(self, request: HttpRequest) -> HttpResponseBase:
        require(request, "change_datastate")
        if request.method != "POST":
            return page(request, "export", "Complete export")
        file = tempfile.TemporaryFile()  # noqa: SIM115 (the response closes it)
        archive.export(file, with_credentials=False)
        file.seek(0)
        name = f"tvws-export-{timezone.now():%Y-%m-%d}.zip"
        return FileResponse(file, as_attachment=True, filename=name)
