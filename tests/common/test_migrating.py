"""Migrations that build few models leave what Django's own way leaves."""

from django.db import connection, migrations, models
from django.db.migrations.state import ProjectState

from common.database.migrating import build_only_changed_models


def test_operations_that_follow_relations_see_all_that_came_before(db):
    seen = []

    def follow(apps, _editor):
        shelf = apps.get_model("made_up", "Shelf").objects.create(label="A")
        shelf.box_set.create(weight=3)
        seen.extend(apps.get_model("made_up", "Box").objects.values_list("shelf__label", "weight"))
        connection.check_constraints()

    def key():
        return ("id", models.AutoField(primary_key=True))

    migration = migrations.Migration("0001_initial", "made_up")
    migration.operations = [
        migrations.CreateModel("Shelf", [key()]),
        migrations.CreateModel("Box", [key(), ("shelf", models.ForeignKey("made_up.Shelf", models.CASCADE))]),
        migrations.AddField("shelf", "label", models.TextField(default="")),
        migrations.AddField("box", "weight", models.IntegerField(default=0)),
        migrations.RunPython(follow),
        migrations.AddIndex("shelf", models.Index(fields=["label"], name="made_up_label")),
        migrations.AlterField("shelf", "id", models.BigAutoField(primary_key=True)),
    ]
    state = ProjectState()
    assert state.apps.get_models() == []

    build_only_changed_models(plan=[(migration, False)])
    with connection.schema_editor() as editor:
        migration.apply(state, editor)

    assert seen == [("A", 3)]
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_typeof(shelf_id)::text, to_regclass('made_up_label')::text FROM made_up_box")
        assert cursor.fetchall() == [("bigint", "made_up_label")]
