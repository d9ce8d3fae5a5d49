"""Pydantic's findings as short messages that name the field."""

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from tariffs.text import Text

_COMMON = {
    "missing": Text("必須の項目です", "is required"),
    "extra_forbidden": Text("不明な項目です", "is not a known key"),
    "int_type": Text("整数で指定してください", "must be a whole number"),
    "model_type": Text("項目の組で指定してください", "must be a set of keys and values"),
}
_SHOWN = 5


def describe(error: ValidationError) -> tuple[str, Text]:
    """The first field at fault, and a message for the first few faults."""
    faults = error.errors()[:_SHOWN]
    texts = [_describe_one(fault) for fault in faults]
    return _field(faults[0]), Text("、".join(text.ja for text in texts), "; ".join(text.en for text in texts))


def _field(fault: ErrorDetails) -> str:
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in fault["loc"]).removeprefix(".")


def _describe_one(fault: ErrorDetails) -> Text:
    reason = fault["msg"].removeprefix("Value error, ").removeprefix("Input ")
    text = _COMMON.get(fault["type"], Text(f"値が正しくありません（{reason}）", reason))
    field = _field(fault)
    return Text(f"{field}: {text.ja}", f"{field}: {text.en}") if field else text
