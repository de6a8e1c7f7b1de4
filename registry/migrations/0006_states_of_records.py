from typing import Any

from django.db import migrations

from registry.states import state_at


def fill_in_states(apps: Any, schema_editor: Any) -> None:
    for model in apps.get_app_config("registry").get_models():
        if hasattr(model, "state_code"):
            by_state: dict[str, list[int]] = {}
            for pk, lat, lon in model.objects.values_list("pk", "lat", "lon"):
                by_state.setdefault(state_at(lat, lon), []).append(pk)
            for code, ids in by_state.items():
                for start in range(0, len(ids), 500):
                    model.objects.filter(pk__in=ids[start : start + 500]).update(state_code=code)


class Migration(migrations.Migration):
    dependencies = [("registry", "0005_public_record_and_desk")]
    operations = [migrations.RunPython(fill_in_states, migrations.RunPython.noop)]
