"""Type and range checks on the figures that enter a calculation."""

from decimal import Decimal

from tariffs.errors import invalid

# Far above any real figure, and low enough that no product of two outgrows Decimal's 28 digits.
LIMIT = 10**12
PRICE_STEP = Decimal("0.0001")


def require_whole(field: str, value: object, minimum: int = 0) -> None:
    if type(value) is not int or not minimum <= value < LIMIT:
        raise invalid(
            field,
            f"{minimum}以上、12桁以内の整数で指定してください。",
            f"must be a whole number of {minimum} or more, with at most 12 digits",
        )


def require_price(field: str, value: object) -> None:
    if not (
        isinstance(value, Decimal) and value.is_finite() and 0 <= value < LIMIT and value == value.quantize(PRICE_STEP)
    ):
        raise invalid(
            field,
            "0以上、小数第4位までの数で指定してください。",
            "must be a decimal of 0 or more, with at most 12 digits and 4 decimal places",
        )
