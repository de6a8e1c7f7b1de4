"""All of an operator's registrations on one page."""

from datetime import timedelta
from typing import Any

from django.core.paginator import Paginator
from django.db.models import Count, F, OuterRef, Q, Subquery
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone

from availability import lists
from availability.silence import standing_warnings
from availability.views.devices import WORKER_PATIENCE
from registry import display
from registry.models import FixedDevice, MicrophoneSite
from registry.models.wireless import TelemetrySite
from registry.registering.saving import FORMS, owned
from registry.registering.terms import REMIND_BEFORE
from registry.views.members import MemberView

PAGE_SIZE = 50
_RECENT = timedelta(days=30)


class DashboardView(MemberView):
    def get(self, request: HttpRequest) -> HttpResponse:
        text, now = request.GET.get("q", ""), timezone.now()
        devices = FixedDevice.objects.active().filter(operator=self.operator)
        found = (
            devices.matching(text).select_related("channel_list").defer("location").order_by("-pk")
        )
        warnings = standing_warnings().filter(device=OuterRef("pk"))
        found = found.annotate(retire_at=Subquery(warnings.values("retire_at")))
        page = Paginator(found, PAGE_SIZE).get_page(request.GET.get("page"))
        # With no worker running, the rows in view must still be right.
        overdue = lists.due_devices().filter(updated_at__lt=now - WORKER_PATIENCE)
        shown = found.values_list("pk", flat=True)[
            max(page.start_index() - 1, 0) : page.end_index()
        ]
        lists.refresh(list(overdue.filter(pk__in=list(shown)).values_list("pk", flat=True)))
        context = {
            "operator": self.operator,
            "text": text,
            "page": page,
            **devices.aggregate(
                device_count=Count("pk"),
                listed_count=Count("pk", filter=Q(channel_list__device_updated_at=F("updated_at"))),
            ),
            "sites": self._sites(),
            "renew_before": now + REMIND_BEFORE,
            "letters": self.operator.letters.filter(written_at__gt=now - _RECENT).order_by("-pk")[
                :5
            ],
        }
        return render(request, "dashboard.html", context)

    def _sites(self) -> list[tuple[Any, str]]:
        sites: list[Any] = []
        for form in FORMS.values():
            if form.model is not FixedDevice:
                sites += owned(form.model, self.operator).filter(retired_at=None).order_by("-pk")
        # One that has just run out is still a click from renewal.
        lapsed = owned(MicrophoneSite, self.operator).filter(
            retired_at__gt=timezone.now() - _RECENT
        )
        sites += [site for site in lapsed if site.is_renewable]
        return [(site, _channels_of(site)) for site in sites]


def _channels_of(site: Any) -> str:
    if isinstance(site, TelemetrySite):
        return "37"
    return "".join(entry.text for entry in display.entries(site, site.kind.columns[:1]))
