from django.db import connection


def draw_numbers(series: str, count: int = 1) -> int:
    """Reserve `count` consecutive numbers and return the first.

    The series stays locked until the transaction ends, which is what keeps it free of gaps. A count of 0 only locks.
    """
    if not connection.in_atomic_block:
        raise RuntimeError("Numbers are drawn in the transaction that uses them.")
    with connection.cursor() as cursor:
        cursor.execute(
            "INSERT INTO common_counter AS counter (series, last) VALUES (%s, %s) "
            "ON CONFLICT (series) DO UPDATE SET last = counter.last + excluded.last RETURNING last",
            [series, count],
        )
        return int(cursor.fetchone()[0]) - count + 1
