"""The registry's pages for fixed devices, with their HAAT and channels added."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone

from availability import lists
from availability.asking import Reply, ask_for_device
from availability.presenting import reply_data
from availability.silence import standing_warnings
from registry.models import FixedDevice
from registry.registering.saving import owned
from registry.views.managing import OwnRecordView
from registry.views.members import MemberView
from registry.views.registering import RegisterView

# After this, a page stops waiting for a worker and computes the list itself.
WORKER_PATIENCE = timedelta(seconds=5)


def answer_context(reply: Reply) -> dict[str, Any]:
    return {"reply": reply, "answer": reply_data(reply), "free": reply.answer.eirp_dbm}


def _panel_context(device: FixedDevice) -> dict[str, Any]:
    if lists.due_devices().filter(pk=device.pk).exists():
        if timezone.now() - device.updated_at < WORKER_PATIENCE:
            return {"record": device, "is_waiting": True}
        lists.refresh([device.pk])
    return {"record": device, **answer_context(lists.live_reply(device))}


class RegisterDeviceView(RegisterView):
    def preview(self, drafts: Sequence[FixedDevice]) -> dict[str, Any]:
        return answer_context(ask_for_device(drafts[0]))


class OwnDeviceView(OwnRecordView):
    def more(self, record: FixedDevice) -> dict[str, Any]:
        return _panel_context(record) | {
            "warning": standing_warnings().filter(device=record).first()
        }


class ChannelPanelView(MemberView):
    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        device = owned(FixedDevice, self.operator).get(pk=pk)
        return render(request, "channels/panel.html", _panel_context(device))
