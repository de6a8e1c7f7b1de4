from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from availability.api.replies import AnswerSerializer, RefusalSerializer
from availability.asking import Question, ask
from availability.lists import live_reply
from availability.models import ChannelList
from availability.presenting import reply_data
from registry.api.errors import cleaned
from registry.api.keys import registrant_of
from registry.api.schema import query_parameters
from registry.certification import parse_device_type
from registry.forms.fields import (
    GainField,
    HeightField,
    LatitudeField,
    LongitudeField,
    MomentField,
    ParsedField,
)
from registry.models import FixedDevice
from registry.registering.saving import owned
from whitespace.devices import DeviceType
from whitespace.rulesets import RULESET_NAMES


class QuestionForm(forms.Form):
    lat = LatitudeField()
    lon = LongitudeField()
    device = ParsedField(parse_device_type, help_text="fixed or mode_2")
    height_m = HeightField(required=False, help_text="Above the ground. For a fixed device only.")
    gain_dbi = GainField()
    at = MomentField(required=False, help_text="ISO 8601; UTC unless it names an offset.")
    ruleset = forms.ChoiceField(
        choices=[(name, name) for name in RULESET_NAMES],
        required=False,
        error_messages={"invalid_choice": f"Choose from: {', '.join(RULESET_NAMES)}."},
    )

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        if values.get("device") == DeviceType.MODE_1:
            message = "A Mode I device asks through its master. Give fixed or mode_2."
            self.add_error("device", ValidationError(message, "invalid"))
        if values.get("device") == DeviceType.FIXED and values.get("height_m", 0) is None:
            self.add_error(
                "height_m", ValidationError("A fixed device needs its height.", "required")
            )
        return values

    def question(self) -> Question:
        values = cleaned(self)
        return Question(
            values["lat"],
            values["lon"],
            DeviceType(values["device"]),
            values["height_m"] or 0,
            values["gain_dbi"],
            values["at"],
            values["ruleset"],
        )


class Channels(APIView):
    @extend_schema(parameters=query_parameters(QuestionForm), responses=AnswerSerializer)
    def get(self, request: Request) -> Response:
        """The channels at a place, for planning. A refusal under the rules is a 200."""
        reply = ask(QuestionForm(request.query_params).question())
        return Response(reply_data(reply), headers={"Cache-Control": "no-store"})


class DeviceChannels(APIView):
    is_private = True

    @extend_schema(parameters=[OpenApiParameter("id", int, "path")], responses=AnswerSerializer)
    def get(self, request: Request, pk: str) -> Response:
        """The channels of one of your registered devices, at this moment."""
        devices = owned(FixedDevice, registrant_of(request).operator).select_related("channel_list")
        return Response(
            reply_data(live_reply(devices.get(pk=pk))), headers={"Cache-Control": "no-store"}
        )


class ChannelListSerializer(serializers.ModelSerializer[ChannelList]):
    haat_m = serializers.FloatField(allow_null=True)
    data_revision = serializers.IntegerField(source="revision")
    refused = RefusalSerializer(source="refusal", allow_null=True)
    channels = serializers.ListField(
        child=serializers.ListField(child=serializers.JSONField()),
        help_text="[channel, EIRP in dBm] pairs.",
    )

    class Meta:
        model = ChannelList
        fields = (
            *("device", "haat_m", "channels", "refused", "next_change_at", "last_contact_at"),
            *("computed_at", "ruleset", "data_revision"),
        )


class ChannelLists(generics.ListAPIView[ChannelList]):
    """The stored list of each of your devices, as on the dashboard. Not for transmitting on."""

    is_private = True
    serializer_class = ChannelListSerializer
    queryset = ChannelList.objects.none()

    def get_queryset(self) -> QuerySet[ChannelList]:
        operator = registrant_of(self.request).operator
        return ChannelList.objects.filter(
            device__operator=operator, device__retired_at=None
        ).order_by("pk")
