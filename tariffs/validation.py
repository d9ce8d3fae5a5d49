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
# The schema's own findings, in Japanese.
_REASONS = {
    "every band but the last needs up_to, and the last has none": "上限は最後の料金表だけを空欄にしてください",
    "up_to must rise from one band to the next": "使用量の上限は、小さい順に並べてください",
    "give exactly one of unit_price, bands and seasons": "基準単位料金、使用量区分、季節区分のいずれか1つが必要です",
    "every month must be in exactly one season": "どの月も、いずれか1つの季節に入れてください",
    "give a weight for at least one of lng, lpg and propane": "いずれかの原料の構成比率が必要です",
    "a weight is a fraction, such as 0.9476 for 94.76%": "構成比率は、94.76%なら0.9476のように小数で指定してください",
    "cap must not be below base_price": "上限は、基準平均原料価格以上にしてください",
    "daily_interest is 0.1% a day or more; in a file, 0.0274% is written 0.000274": (
        "延滞利息が1日あたり0.1%以上です。ファイルでは、0.0274%を0.000274と書きます"
    ),
    "needs one flow_rate for the whole year": "流量基本料金が季節で変わる料金プランには設定できません",
    "needs [settlement], and plans without bands": "精算の定めがあり、使用量区分のない料金プランだけに設定できます",
    "give exactly one of rate and amount": "割引率と定額の割引額は、どちらか一方を指定してください",
    "short must be less than long": "短い期間の日数は、長い期間の日数より小さくしてください",
    "give surcharge or daily_interest, not both": "遅収料金の割増率と延滞利息は、どちらか一方にしてください",
    "late_clause is required with surcharge or daily_interest": "遅収料金または延滞利息の条項が必要です",
    "grace_clause is required with grace_days": "猶予日数の条項が必要です",
    "give both previous_heat_value and heat_value, or neither": "熱量は改定の前後とも必要です",
    "a month is listed twice": "同じ月が重複しています",
    "required by peak_rate and by a load_factor condition": "最大需要期の基本料金と負荷率の条件に必要です",
    "must be false where prices exclude tax, or tax is charged twice": "税抜では二重課税になります",
    "must not be before effective_from": "実施日以降の日付にしてください",
}
_BOUNDS = {
    "greater_than": Text("{gt}より大きい値にしてください", "must be more than {gt}"),
    "greater_than_equal": Text("{ge}以上にしてください", "must be {ge} or more"),
    "less_than": Text("{lt}未満にしてください", "must be less than {lt}"),
    "less_than_equal": Text("{le}以下にしてください", "must be {le} or less"),
    "decimal_max_places": Text("小数点以下は{decimal_places}桁までです", "takes at most {decimal_places} decimals"),
}
_SHOWN = 5


def describe(error: ValidationError) -> tuple[str, Text]:
    """The first field at fault, and a message for the first few faults."""
    faults = error.errors()[:_SHOWN]
    texts = [_describe_one(fault) for fault in faults]
    return _field(faults[0]), Text("、".join(text.ja for text in texts), "; ".join(text.en for text in texts))


def _field(fault: ErrorDetails) -> str:
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in fault["loc"]).removeprefix(".")


def findings(error: ValidationError) -> list[tuple[str, Text]]:
    """Every fault, as the dotted path of the setting or table at fault and the cause."""
    found = []
    for fault in error.errors():
        path = [str(part) for part in fault["loc"]]
        if path[:1] == ["changeover"]:
            del path[1:2]  # Pydantic puts the rule's name here.
        named, text = _cause(fault)
        found.append((".".join([*path, named] if named else path), text))
    return found


def _cause(fault: ErrorDetails) -> tuple[str, Text]:
    """The setting that a check of a whole table names, if any, and the cause."""
    if bound := _BOUNDS.get(fault["type"]):
        return "", Text(bound.ja.format(**fault["ctx"]), bound.en.format(**fault["ctx"]))
    named, reason = "", fault["msg"].removeprefix("Value error, ").removeprefix("Input ")
    if fault["type"] == "value_error":
        named, _, reason = reason.rpartition(": ")
    return named, _COMMON.get(fault["type"], Text(_REASONS.get(reason, f"値が正しくありません（{reason}）"), reason))


def _describe_one(fault: ErrorDetails) -> Text:
    named, text = _cause(fault)
    field = "".join(f"{part}: " for part in (_field(fault), named) if part)
    return Text(field + text.ja, field + text.en)
