"""Registering devices from a spreadsheet: upload, preview, confirm."""

import csv

from django.contrib import messages
from django.forms import Form
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_safe

from registry.forms.organization import AttestationForm, UploadForm
from registry.models import Upload
from registry.reading.text import ReadError
from registry.registering import spreadsheets
from registry.registering.spreadsheets import Sheet
from registry.views.members import MemberView

_SHOWN = 100
_KEPT_UPLOADS = 5


@require_safe
def template(request: HttpRequest) -> HttpResponse:
    headers = {"Content-Disposition": 'attachment; filename="fixed-devices-template.csv"'}
    response = HttpResponse(content_type="text/csv; charset=utf-8", headers=headers)
    # The mark makes a spreadsheet keep the file in UTF-8.
    response.write("\ufeff")
    csv.writer(response).writerow(spreadsheets.TEMPLATE_HEADINGS)
    return response


class UploadPage(MemberView):
    def page(self, form: Form, sheet: Sheet | None = None, name: str = "") -> HttpResponse:
        errors = sheet.errors if sheet else []
        context = {
            "operator": self.operator,
            "form": form,
            "name": name,
            "errors": errors[: _SHOWN * 10],
            "error_count": len(errors),
            "max_rows": spreadsheets.MAX_ROWS,
            "max_mb": spreadsheets.MAX_MB,
        }
        return render(self.request, "uploads/upload.html", context)

    def preview(self, upload: Upload, sheet: Sheet, attestation: Form) -> HttpResponse:
        context = {
            "upload": upload,
            "sheet": sheet,
            "shown": sheet.entries[:_SHOWN],
            "form": attestation,
        }
        return render(self.request, "uploads/preview.html", context)


class UploadView(UploadPage):
    def get(self, request: HttpRequest) -> HttpResponse:
        return self.page(UploadForm())

    def post(self, request: HttpRequest) -> HttpResponse:
        form = UploadForm(request.POST, request.FILES)
        if not form.is_valid():
            return self.page(form)
        file = form.cleaned_data["file"]
        try:
            sheet = spreadsheets.read_sheet(data := file.read(), self.operator)
        except ReadError as error:
            form.add_error("file", f"{file.name}: {error}")
            return self.page(form)
        if sheet.errors:
            return self.page(UploadForm(), sheet, file.name)
        upload = self.operator.uploads.create(name=file.name, data=data)
        newest = self.operator.uploads.order_by("-pk").values_list("pk", flat=True)[:_KEPT_UPLOADS]
        self.operator.uploads.exclude(pk__in=list(newest)).delete()
        return self.preview(upload, sheet, AttestationForm())


class ConfirmUploadView(UploadPage):
    def post(self, request: HttpRequest, pk: int) -> HttpResponse:
        upload, attestation = self.operator.uploads.get(pk=pk), AttestationForm(request.POST)
        sheet = spreadsheets.read_sheet(bytes(upload.data), self.operator)
        if not (sheet.errors or attestation.is_valid()):
            return self.preview(upload, sheet, attestation)
        spreadsheets.save_sheet(sheet, self.registrant._replace(route="in a spreadsheet"))
        if sheet.errors:
            return self.page(UploadForm(), sheet, upload.name)
        messages.success(request, f"{upload.name}: {sheet.summary}")
        return redirect("dashboard")
