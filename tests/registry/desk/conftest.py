import pytest

from registry.models import Change, Flag


class Desk:
    """The administrator's pages. Each method returns the page's errors, if any."""

    def __init__(self, client):
        self.client = client

    def post(self, path, data):
        response = self.client.post(f"/admin/registry/{path}", data)
        if response.status_code == 302:
            return ""
        forms = response.context["all_forms"]
        forms = forms if isinstance(forms, list) else [forms]
        return " ".join(
            error for form in forms for errors in form.errors.values() for error in errors
        )

    def decide(self, record, action, reason="Checked on site", **fields):
        record.refresh_from_db()
        items = Flag.objects.filter(kind=record.kind.slug, record_id=record.pk, closed_at=None)
        data = {"action": action, "reason": reason, "version": record.updated_at.isoformat()}
        data["items"] = [each.pk for each in items]
        errors = self.post(f"flag/record/{record.kind.slug}/{record.pk}/", data | fields)
        record.refresh_from_db()
        return errors

    def revert(self, record, back=0):
        change = Change.objects.filter(kind=record.kind.slug, record_id=record.pk).order_by("-pk")[
            back
        ]
        errors = self.post(f"change/{change.pk}/change/", {"reason": "A slip"})
        record.refresh_from_db()
        return errors

    def order(self, type, **fields):
        data = {"reference": "DA 26-7", "issued_on": "2026-01-05"} | fields
        return self.post(f"order/add/?type={type}", data)

    def lift(self, order):
        return self.post(f"order/{order.pk}/change/", {"reason": "Withdrawn"})


@pytest.fixture
def desk(admin_client, world):
    return Desk(admin_client)
