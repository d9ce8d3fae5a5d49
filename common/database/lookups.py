from typing import Any

from django.db import models


@models.ForeignObject.register_lookup
@models.Field.register_lookup
class Among(models.Lookup[Any]):
    """`in` for many ids. Django prepares each value of an `in` by itself; here they all travel as one array."""

    lookup_name = "among"
    prepare_rhs = False

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        column, values = self.process_lhs(compiler, connection)
        if not self.rhs_is_direct_value():
            array, more = compiler.compile(self.rhs)
            return f"{column} = ANY({array})", (*values, *more)
        return f"{column} = ANY(%s::bigint[])", (*values, f"{{{','.join(f'{each:d}' for each in self.rhs)}}}")
