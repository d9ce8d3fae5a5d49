"""Spares `migrate` most of its work, which is building model classes that it never uses.

After each operation, Django builds every model again that is related to the changed one, however remotely: here, nearly
all. Adding a table, a column or a rule needs only its own model.
"""

from functools import partial
from typing import Any

from django.db import migrations
from django.db.migrations.operations.base import Operation
from django.db.migrations.operations.models import IndexOperation
from django.db.migrations.state import ProjectState


class _BuildAllModels(Operation):
    """Goes before an operation that may follow relations."""

    def state_forwards(self, app_label: str, state: ProjectState) -> None:
        state.clear_delayed_apps_cache()
        state.apps.get_models()

    def database_forwards(self, *_arguments: Any, **_options: Any) -> None:
        """It changes no table."""


def _only_model_changed_by(operation: Any) -> str | None:
    if isinstance(operation, migrations.CreateModel):
        return operation.name.lower()
    if isinstance(operation, migrations.AddField | migrations.AlterField):
        # Other tables' columns may point at a unique one, and change with it.
        reaches_others = operation.field.unique or operation.field.many_to_many
        return None if reaches_others else operation.model_name.lower()
    if isinstance(operation, IndexOperation):  # Constraints and triggers too.
        return vars(operation)["model_name"].lower()
    return None


def _change_state(operation: Operation, model_name: str, app_label: str, state: ProjectState) -> None:
    built = vars(state).pop("apps", None)  # A state without models builds none.
    type(operation).state_forwards(operation, app_label, state)
    if built is not None:
        built.unregister_model(app_label, model_name)
        built.render_multiple([state.models[app_label, model_name]])
        # Django's own mark for relations that are out of date. `RunPython` and `post_migrate` then get new models.
        vars(state).update(apps=built, is_delayed=True)


def build_only_changed_models(*, plan: list[tuple[migrations.Migration, bool]], **_signal: Any) -> None:
    for migration, backwards in plan:
        if backwards:
            continue
        operations: list[Operation] = []
        for operation in migration.operations:
            if model_name := _only_model_changed_by(operation):
                vars(operation)["state_forwards"] = partial(_change_state, operation, model_name)
            elif not isinstance(operation, migrations.RunSQL | migrations.RunPython):
                operations.append(_BuildAllModels())
            operations.append(operation)
        vars(migration)["operations"] = operations
