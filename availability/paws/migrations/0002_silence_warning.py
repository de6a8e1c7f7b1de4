import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("paws", "0001_initial"),
        ("registry", "0007_todays_rules"),
    ]

    operations = [
        migrations.CreateModel(
            name="SilenceWarning",
            fields=[
                (
                    "device",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="silence_warning",
                        serialize=False,
                        to="registry.fixeddevice",
                    ),
                ),
                ("warned_at", models.DateTimeField()),
                ("retire_at", models.DateTimeField()),
                (
                    "letter",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="registry.letter",
                    ),
                ),
                (
                    "operator",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="registry.operator",
                    ),
                ),
            ],
        ),
    ]
