"""The public log of imports, and the feed that peers follow."""

from collections import Counter
from typing import Any

from django.conf import settings
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from registry.desk.orders import record_of
from registry.imports import feed
from registry.imports.batch import Remark
from registry.imports.diff import HEADINGS, Entry
from registry.models import KINDS, Import, Order
from registry.public.callers import over_limit
from registry.search import folded

PAGE_SIZE = 100
_VERDICTS = {"rejected": "Rejected rows", "doubtful": "Doubtful rows", "skipped": "Skipped rows"}


@require_safe
def import_list(request: HttpRequest) -> HttpResponse:
    imports = Import.objects.defer(*Import.BULKY_FIELDS).order_by("-at", "-pk")
    page = Paginator(imports, PAGE_SIZE).get_page(request.GET.get("page"))
    return render(request, "imports/list.html", {"page": page})


@require_safe
def import_page(request: HttpRequest, pk: int) -> HttpResponse:
    shown = get_object_or_404(Import.objects.defer("packed"), pk=pk)
    # An entry of the diff and a remark both start with their section.
    rows = _published_rows(shown)
    counts = Counter(row[0] for row in rows)
    sections = {key: title for key, title in (HEADINGS | _VERDICTS).items() if counts[key]}
    chosen = request.GET.get("show", "")
    chosen = chosen if chosen in sections else next(iter(sections), "")
    listed = [row for row in rows if row[0] == chosen]
    page = Paginator(listed, PAGE_SIZE).get_page(request.GET.get("page"))
    context: dict[str, Any] = {
        "import": shown,
        "sections": [(key, title, counts[key]) for key, title in sections.items()],
        "chosen": chosen,
        "page": page,
    }
    if chosen in _VERDICTS:
        context["remarks"] = [Remark(*row) for row in page]
    else:
        context["entries"] = [(Entry(*row), KINDS[row[1]]._meta.verbose_name) for row in page]
    return render(request, "imports/import.html", context)


def _published_rows(shown: Import) -> list[Any]:
    """The diff and the remarks, but for those about a record that the FCC had removed."""
    removals = Order.objects.filter(type=Order.Type.REMOVAL, lifted_at=None)
    records = list(filter(None, map(record_of, removals)))
    ids = {(record.kind.slug, record.pk) for record in records}
    # A remark knows a record only by the name in its row.
    names = {name for record in records for name in record.search_text.split("\n") if name}
    return [
        *(row for row in shown.diff if (row[1], row[2]) not in ids),
        *(row for row in shown.remarks if not names or folded(Remark(*row).subject) not in names),
    ]


@require_safe
def peer_feed(request: HttpRequest) -> HttpResponse:
    if refusal := over_limit(request, "peer-feed", settings.TVWS_PUBLIC_RATE):
        return refusal
    return JsonResponse(feed.page_after(request.GET.get("after", "")))
