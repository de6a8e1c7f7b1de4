"""One page for registering or editing any kind: fill in, check, attest."""

from collections.abc import Sequence
from typing import Any

from django.contrib import messages
from django.forms import Form
from django.http import Http404, HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.views.generic import TemplateView

from registry import display, maps
from registry.forms.organization import AttestationForm
from registry.forms.registration import CONTACT_FIELDS, RegistrationForm
from registry.models import Record
from registry.registering import saving
from registry.views.members import MemberView
from registry.views.public import record_context
from registry.views.times import TimesEditor
from whitespace.outlines import outline

_CONTROLS = {"csrfmiddlewaretoken", "step", "fix", "attest"}

choose_kind = TemplateView.as_view(template_name="registering/choose.html")


def form_class_for(slug: str) -> type[RegistrationForm]:
    if slug not in saving.FORMS:
        raise Http404
    return saving.FORMS[slug]


def private_entries(record: Record) -> list[display.Entry]:
    return display.entries(
        record, (name for name in saving.owners_fields(type(record)) if name != "station")
    )


def owners_map(records: Sequence[Record]) -> dict[str, Any]:
    """With a confidential area drawn, as it is on no public map."""
    if secret := [zone for record in records for zone in record.zones() if zone.confidential]:
        return maps.collection([maps.feature(outline(secret[0]), "zone", secret[0].source.name)])
    return maps.record_map(records)


class RegisterView(MemberView):
    def get(self, request: HttpRequest, slug: str, pk: int | None = None) -> HttpResponse:
        self._load(slug, pk, None)
        form = self.form_class(None, self.operator, self.record)
        if not self.record:
            form.initial.update(self._last_contacts())
            form.initial.update(
                {
                    name: text
                    for name, text in request.GET.items()
                    if name in {"lat", "lon", "height_m"}
                }
            )
        return self._form_page(form)

    def post(self, request: HttpRequest, slug: str, pk: int | None = None) -> HttpResponse:
        typed, step = request.POST.copy(), request.POST.get("step", "check")
        for name, value in QueryDict(request.POST.get("fix", "")).items():
            typed[name] = str(value)
        if step == "add-use":
            TimesEditor.add_row(typed)
        self._load(slug, pk, typed)
        data: dict[str, Any] = {**typed.dict(), "stations": typed.getlist("stations")}
        if self.times:
            data["events"] = self.times.entries()
        form = self.form_class(data, self.operator, self.record)
        drafts = saving.drafts(form)
        if self.times and data["events"] is None and any(each.errors for each in self.times.forms):
            form.errors.pop("events", None)
        if step not in {"check", "save"}:
            self._forgive(form, keep={"lat", "lon"} if step == "stations" else set())
        elif drafts:
            attestation = AttestationForm(request.POST if step == "save" else None)
            if not attestation.is_valid():
                return self._check_page(drafts, typed, attestation)
            try:
                return self._saved(saving.register(self.form_class, data, self.registrant, pk))
            except saving.InvalidError as error:
                return self._form_page(error.form)
        return self._form_page(form)

    def preview(self, drafts: Sequence[Any]) -> dict[str, Any]:
        """More to show before saving."""
        return {}

    def _load(self, slug: str, pk: int | None, typed: QueryDict | None) -> None:
        self.form_class = form_class_for(slug)
        self.own = saving.owned(self.form_class.model, self.operator)
        self.record = self.own.get(pk=pk, retired_at=None) if pk is not None else None
        is_booked = "events" in self.form_class.base_fields
        self.times = (
            TimesEditor(typed, self.record.events if self.record else []) if is_booked else None
        )

    def _last_contacts(self) -> dict[str, Any]:
        last = self.own.order_by("-pk").values(*CONTACT_FIELDS).first()
        return last or {"owner": self.operator.name}

    def _forgive(self, form: Form, keep: set[str]) -> None:
        """A form that is only being extended is not yet wrong."""
        for each in [form, *(self.times.forms if self.times else [])]:
            for name in set(each.errors) - keep:
                del each.errors[name]

    def _context(self) -> dict[str, Any]:
        model = self.form_class.model
        return {"kind": model.kind, "kind_name": model._meta.verbose_name, "editing": self.record}

    def _form_page(self, form: Form) -> HttpResponse:
        context = self._context() | {
            "form": form,
            "times": self.times,
            "all_forms": [form, *(self.times.forms if self.times else [])],
            "chosen_stations": [str(each) for each in form["stations"].value() or []]
            if "stations" in form.fields
            else [],
        }
        return render(self.request, "registering/form.html", context)

    def _check_page(self, drafts: list[Any], typed: QueryDict, attestation: Form) -> HttpResponse:
        context = self._context() | record_context(drafts[0]) | self.preview(drafts)
        context |= {
            "map": owners_map(drafts),
            "drafts": [(each, display.public_entries(each)) for each in drafts],
            "private_entries": private_entries(drafts[0]),
            "typed": [
                (name, value)
                for name, values in typed.lists()
                if name not in _CONTROLS
                for value in values
            ],
            "form": attestation,
            "is_pending": any(each.status == "pending" for each in drafts),
        }
        return render(self.request, "registering/check.html", context)

    def _saved(self, records: list[Any]) -> HttpResponse:
        done = "Saved" if self.record else "Registered"
        messages.success(self.request, f"{done}: {', '.join(map(str, records))}.")
        if len(records) > 1:
            return redirect("dashboard")
        return redirect("own-record", slug=records[0].kind.slug, pk=records[0].pk)
