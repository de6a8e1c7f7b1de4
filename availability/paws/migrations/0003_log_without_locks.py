import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("paws", "0002_silence_warning"),
        ("registry", "0007_todays_rules"),
    ]

    operations = [
        migrations.AlterField(
            model_name="exchange",
            name="device",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to="registry.fixeddevice",
            ),
        ),
        migrations.AlterField(
            model_name="exchange",
            name="master",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to="registry.fixeddevice",
            ),
        ),
        migrations.AlterField(
            model_name="exchange",
            name="operator",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="registry.operator",
            ),
        ),
    ]
