from django.apps import apps
from django.db import connection
from django.db.backends.postgresql.compiler import SQLCompiler as DjangosCompiler
from django.db.models import Exists, F, OuterRef, Value

from common.database.backend.compiler import SQLCompiler


def queries_of(model):
    rows = model._base_manager.all()
    return [
        *(rows, rows.order_by("-pk"), rows.order_by(F("pk").desc()), rows.order_by("pk").reverse()[:1]),
        *(rows.only("pk"), rows.values("pk"), rows.select_related(), rows.distinct().order_by("pk")),
        rows.annotate(one=Value(1)).order_by("one"),
        rows.filter(Exists(rows.filter(pk=OuterRef("pk")))),
        rows.filter(pk__in=rows.order_by("pk")[:1]),
        rows.order_by().union(rows.order_by()).order_by(model._meta.pk.attname),
    ]


def test_the_sql_is_djangos_own_for_every_model_the_first_time_and_the_next():
    def written(compiler, rows):
        made = compiler(rows.query.clone(), connection, "default")
        return made.as_sql(), made.select, made.klass_info and made.klass_info["select_fields"]

    assert connection.ops.compiler("SQLCompiler") is SQLCompiler
    for model in apps.get_models():
        for rows in queries_of(model):
            assert written(SQLCompiler, rows) == written(SQLCompiler, rows) == written(DjangosCompiler, rows)
