"""Imports in the admin: approving held ones, and turning sources and peers on and off."""

from typing import Any

from django.contrib import admin
from django.db import transaction
from django.db.models import QuerySet, URLField
from django.http import HttpRequest
from django.utils.html import format_html

from registry.imports import peers, sync, tasks
from registry.models import Download, Import, Peer
from registry.queue import enqueue

_STATE = ("tried_at", "succeeded_at", "problem")


class _FixedRowsAdmin(admin.ModelAdmin[Any]):
    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


@admin.register(Import)
class ImportAdmin(_FixedRowsAdmin):
    list_display = ("at", "status", "problem", "changes")
    list_filter = ("status",)
    ordering = ("-at",)
    fields = readonly_fields = ("at", "status", "files", "problem", "decided_by", "changes")
    actions = ("approve", "drop")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Import]:
        return super().get_queryset(request).defer(*Import.BULKY_FIELDS)

    @admin.display()
    def changes(self, shown: Import) -> str:
        return format_html('<a href="{}">Public page</a>', shown.get_absolute_url())

    @admin.action(description="Approve: import it, with its removals", permissions=["change"])
    def approve(self, request: Any, imports: QuerySet[Import]) -> None:
        held = imports.filter(status=Import.Status.HELD)
        count = held.update(status=Import.Status.APPROVED, decided_by=request.user)
        transaction.on_commit(lambda: enqueue(tasks.run_due_imports))
        self.message_user(request, f"Approved {count} held. A worker takes them up at once.")

    @admin.action(description="Drop: keep the old data", permissions=["change"])
    def drop(self, request: Any, imports: QuerySet[Import]) -> None:
        waiting = imports.filter(status__in=Import.WAITING)
        count = waiting.update(status=Import.Status.DROPPED, decided_by=request.user, packed=None)
        self.message_user(request, f"Dropped {count} held.")


@admin.register(Download)
class DownloadAdmin(_FixedRowsAdmin):
    list_display = ("name", "is_on", *_STATE)
    list_editable = ("is_on",)
    readonly_fields = ("name", *_STATE)
    ordering = ("pk",)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Download]:
        return super().get_queryset(request).filter(pk__in=[each.pk for each in sync.downloads()])


@admin.register(Peer)
class PeerAdmin(admin.ModelAdmin[Peer]):
    list_display = ("name", "url", "is_on", *_STATE)
    readonly_fields = _STATE
    formfield_overrides = {URLField: {"assume_scheme": "https"}}

    def save_model(self, request: HttpRequest, obj: Peer, form: Any, change: bool) -> None:
        # Reading the feed from its start puts a new name on every record.
        obj.cursor, obj.tried_at = "", None
        obj.save()
        transaction.on_commit(lambda: enqueue(tasks.sync_peers))

    def delete_model(self, request: HttpRequest, obj: Peer) -> None:
        peers.forget(obj)

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[Peer]) -> None:
        for peer in queryset:
            peers.forget(peer)
