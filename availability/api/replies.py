"""The shape of `presenting.reply_data`, for the OpenAPI description."""

from typing import Any

from rest_framework import serializers


class RefusalSerializer(serializers.Serializer[Any]):
    code = serializers.CharField(help_text="Stable: branch on this.")
    rule = serializers.CharField()
    message = serializers.CharField()


class ReasonSerializer(serializers.Serializer[Any]):
    rule = serializers.CharField()
    record = serializers.CharField(allow_null=True)
    record_url = serializers.CharField(allow_null=True)
    protection = serializers.CharField(allow_null=True)
    adjacent = serializers.BooleanField()
    distance_km = serializers.FloatField(
        allow_null=True, help_text="Outside the contour or zone: 0 or less inside it."
    )
    required_km = serializers.FloatField(allow_null=True)
    max_eirp_dbm = serializers.FloatField(
        allow_null=True, help_text="The power that this reason leaves. Null closes the channel."
    )
    until = serializers.DateTimeField(
        allow_null=True, help_text="The end of a booking, if it has one."
    )
    message = serializers.CharField()


class ChannelSerializer(serializers.Serializer[Any]):
    channel = serializers.IntegerField(help_text="657 stands for 657-663 MHz, in the duplex gap.")
    name = serializers.CharField(help_text="What to show people.")
    low_mhz = serializers.IntegerField()
    high_mhz = serializers.IntegerField()
    available = serializers.BooleanField()
    max_eirp_dbm = serializers.FloatField(
        allow_null=True, help_text="In 6 MHz; in 100 kHz if narrowband."
    )
    max_conducted_dbm = serializers.FloatField(
        allow_null=True, help_text="Not for portable devices."
    )
    max_psd_dbm = serializers.FloatField(allow_null=True, help_text="In 100 kHz.")
    max_adjacent_emission_dbm = serializers.FloatField(allow_null=True, help_text="In 100 kHz.")
    reasons = ReasonSerializer(many=True)


class ScheduledChangeSerializer(serializers.Serializer[Any]):
    at = serializers.DateTimeField()
    channels = ChannelSerializer(many=True, help_text="Only those that change.")


class TerrainSerializer(serializers.Serializer[Any]):
    ground_m = serializers.FloatField()
    radial_haats_m = serializers.ListField(child=serializers.FloatField())
    sources = serializers.ListField(child=serializers.CharField())
    spacing_arcsec = serializers.FloatField()


class AnswerSerializer(serializers.Serializer[Any]):
    ruleset = serializers.CharField()
    data_revision = serializers.IntegerField()
    data_date = serializers.DateField(allow_null=True)
    demo = serializers.BooleanField(help_text="The data is invented.")
    estimate = serializers.BooleanField(help_text="The terrain is too coarse for a real device.")
    warnings = serializers.ListField(child=serializers.CharField())
    at = serializers.DateTimeField()
    until = serializers.DateTimeField()
    haat_m = serializers.FloatField(allow_null=True)
    terrain = TerrainSerializer(allow_null=True)
    refused = RefusalSerializer(allow_null=True)
    channels = ChannelSerializer(many=True, help_text="Empty in a refusal.")
    changes = ScheduledChangeSerializer(many=True)
