"""Ranking an uploaded list of sites. Nothing of it is stored."""

from base64 import b64encode

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_http_methods

from availability.finder import sites
from availability.finder.forms import MAX_UPLOAD_MB, SitesForm
from availability.finder.views.limits import refusal_if_over
from availability.views.status import status_under
from registry.reading.text import ReadError

# As many queries as a full list costs the server.
_UPLOAD_COST = 30


@require_http_methods(["GET", "HEAD", "POST"])
def compare_sites(request: HttpRequest) -> HttpResponse:
    is_upload = request.method == "POST"
    if is_upload and (refusal := refusal_if_over(request, _UPLOAD_COST)):
        return refusal
    form = SitesForm(request.POST, request.FILES) if is_upload else SitesForm()
    context = {"form": form, "max_sites": sites.MAX_SITES, "max_mb": MAX_UPLOAD_MB}
    if form.is_valid():
        file = form.cleaned_data["file"]
        try:
            ranking = sites.rank(sites.read_sites(file.read()), form.cleaned_data["radio"])
        except ReadError as error:
            form.add_error("file", f"{file.name}: {error}")
        else:
            # The mark makes a spreadsheet read the file as UTF-8.
            table = b64encode(ranking.as_csv().encode("utf-8-sig")).decode()
            context |= {"ranking": ranking, "csv_base64": table}
            if ranking.candidates:
                reply = ranking.candidates[0].reply
                context["data"] = status_under(reply.snapshot.state, reply.ruleset)
    return render(request, "finder/sites.html", context)
