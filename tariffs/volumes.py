"""Volumes of gas. Most tariffs count whole m³, and some count tenths."""

from decimal import Decimal
from fractions import Fraction

from tariffs.checks import LIMIT, require_whole
from tariffs.errors import invalid
from tariffs.working import truncate

# A whole volume is always an `int`, so whatever deals only in whole m³ never meets a Decimal.
Volume = int | Decimal
MOST_PLACES = 1


def volume(value: Volume) -> Volume:
    return int(value) if value == int(value) else value


def cut(value: Volume | Fraction, places: int) -> Volume:
    """Without the fraction that is not read."""
    return volume(truncate(value, places))


def written(value: Volume, places: int) -> str:
    """As a plain decimal, which shows its tenths wherever the tariff counts them: 8.0, not 8."""
    return f"{Decimal(value):.{places}f}" if places else str(value)


def stored(value: Volume) -> int | str:
    """For JSON, whose numbers are not exact."""
    return value if isinstance(value, int) else f"{value:f}"


def from_stored(value: int | str) -> Volume:
    return volume(Decimal(value)) if isinstance(value, str) else value


def require_volume(field: str, value: object) -> None:
    if not isinstance(value, Decimal):
        require_whole(field, value)
    elif not (value.is_finite() and 0 <= value < LIMIT and value == cut(value, MOST_PLACES)):
        raise invalid(
            field, "0以上、小数第1位までの数で指定してください。", "must be 0 or more, in tenths at the finest"
        )
