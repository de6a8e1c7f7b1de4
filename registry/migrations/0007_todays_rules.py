import django.contrib.gis.db.models.fields
import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("registry", "0006_states_of_records"),
    ]

    operations = [
        migrations.AddField(
            model_name="fixeddevice",
            name="mode_1_dbm",
            field=models.FloatField(
                blank=True, null=True, verbose_name="EIRP of its Mode I devices (dBm)"
            ),
        ),
        migrations.AlterField(
            model_name="certifiedmodel",
            name="device_type",
            field=models.CharField(
                choices=[
                    ("fixed", "fixed"),
                    ("mode_1", "Mode I"),
                    ("mode_2", "Mode II"),
                    ("mobile", "mobile"),
                    ("narrowband", "narrowband"),
                ],
                max_length=10,
            ),
        ),
        migrations.CreateModel(
            name="BandDeclaration",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "service_band",
                    models.BooleanField(
                        default=False,
                        help_text="Opens channels 39-43 and 47-51 wherever no licensee is on record.",
                        verbose_name="every operating 600 MHz licensee's area is loaded",
                    ),
                ),
                (
                    "channel_37",
                    models.BooleanField(
                        default=False,
                        help_text="Opens channel 37 at 40 mW, away from those sites and from radio astronomy.",
                        verbose_name="the FCC has opened channel 37, and every medical telemetry site is loaded",
                    ),
                ),
                (
                    "basis",
                    models.TextField(
                        help_text="What the declaration rests on, or why it is withdrawn."
                    ),
                ),
                ("declared_at", models.DateTimeField(editable=False, null=True)),
                (
                    "declared_by",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "600 MHz and channel 37 declaration",
                "verbose_name_plural": "600 MHz and channel 37 declaration",
            },
        ),
        migrations.CreateModel(
            name="LicenseeArea",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("lat", models.FloatField(db_index=True, verbose_name="latitude")),
                ("lon", models.FloatField(verbose_name="longitude")),
                (
                    "location",
                    django.contrib.gis.db.models.fields.PointField(editable=False, srid=4326),
                ),
                (
                    "source",
                    models.CharField(default="Registered here", editable=False, max_length=200),
                ),
                ("source_key", models.CharField(default="", editable=False, max_length=200)),
                ("doubts", models.JSONField(default=list, editable=False)),
                ("search_text", models.TextField(default="", editable=False)),
                ("state_code", models.CharField(default="", editable=False, max_length=2)),
                (
                    "revision",
                    models.PositiveBigIntegerField(db_index=True, default=0, editable=False),
                ),
                (
                    "created_at",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False),
                ),
                (
                    "updated_at",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False),
                ),
                ("retired_at", models.DateTimeField(editable=False, null=True)),
                ("withheld", models.BooleanField(default=False, editable=False)),
                ("owner", models.CharField(blank=True, max_length=200)),
                ("contact_name", models.CharField(blank=True, max_length=200)),
                ("contact_address", models.CharField(blank=True, max_length=400)),
                (
                    "contact_email",
                    models.EmailField(blank=True, max_length=254, verbose_name="contact e-mail"),
                ),
                ("contact_phone", models.CharField(blank=True, max_length=40)),
                ("call_sign", models.CharField(max_length=40)),
                ("frequencies", models.CharField(max_length=400)),
                ("ranges_mhz", models.JSONField(default=list, editable=False)),
                ("points", models.JSONField(default=list, verbose_name="boundary")),
                ("starts_at", models.DateTimeField(verbose_name="start of operations")),
                (
                    "operator",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="registry.operator",
                    ),
                ),
            ],
            options={
                "verbose_name": "600 MHz licensee's area",
                "verbose_name_plural": "600 MHz licensees' areas",
            },
        ),
        migrations.CreateModel(
            name="TelemetrySite",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("lat", models.FloatField(db_index=True, verbose_name="latitude")),
                ("lon", models.FloatField(verbose_name="longitude")),
                (
                    "location",
                    django.contrib.gis.db.models.fields.PointField(editable=False, srid=4326),
                ),
                (
                    "source",
                    models.CharField(default="Registered here", editable=False, max_length=200),
                ),
                ("source_key", models.CharField(default="", editable=False, max_length=200)),
                ("doubts", models.JSONField(default=list, editable=False)),
                ("search_text", models.TextField(default="", editable=False)),
                ("state_code", models.CharField(default="", editable=False, max_length=2)),
                (
                    "revision",
                    models.PositiveBigIntegerField(db_index=True, default=0, editable=False),
                ),
                (
                    "created_at",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False),
                ),
                (
                    "updated_at",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False),
                ),
                ("retired_at", models.DateTimeField(editable=False, null=True)),
                ("withheld", models.BooleanField(default=False, editable=False)),
                ("owner", models.CharField(blank=True, max_length=200)),
                ("contact_name", models.CharField(blank=True, max_length=200)),
                ("contact_address", models.CharField(blank=True, max_length=400)),
                (
                    "contact_email",
                    models.EmailField(blank=True, max_length=254, verbose_name="contact e-mail"),
                ),
                ("contact_phone", models.CharField(blank=True, max_length=40)),
                ("facility", models.CharField(max_length=200)),
                ("facility_address", models.CharField(max_length=400)),
                ("points", models.JSONField(default=list, verbose_name="perimeter")),
                (
                    "operator",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="registry.operator",
                    ),
                ),
            ],
            options={
                "verbose_name": "medical telemetry site",
            },
        ),
    ]
