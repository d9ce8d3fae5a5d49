"""Pydantic's findings as short messages that name the field."""

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from tariffs.text import Text

_COMMON = {
    "missing": Text("必須の項目です", "is required"),
    "extra_forbidden": Text("不明な項目です", "is not a known key"),
    "int_type": Text("整数で指定してください", "must be a whole number"),
    "too_short": Text("1つ以上必要です", "needs at least one"),
    "model_type": Text("項目の組で指定してください", "must be a set of keys and values"),
}
# The schema's own findings, in Japanese.
_REASONS = {
    "every band but the last needs up_to, and the last has none": "上限は最後の料金表だけを空欄にしてください",
    "up_to must rise from one band to the next": "使用量の上限は、小さい順に並べてください",
    "give exactly one of unit_price, bands and seasons": "基準単位料金、使用量区分、季節区分のいずれか1つが必要です",
    "every month must be in exactly one season": "どの月も、いずれか1つの季節に入れてください",
    "give a weight for at least one of lng, lpg, propane and butane": "いずれかの原料の構成比率が必要です",
    "a weight is a fraction, such as 0.9476 for 94.76%": "構成比率は、94.76%なら0.9476のように小数で指定してください",
    "cap must not be below base_price": "上限は、基準平均原料価格以上にしてください",
    "daily_interest is 0.1% a day or more; in a file, 0.0274% is written 0.000274": (
        "延滞利息が1日あたり0.1%以上です。ファイルでは、0.0274%を0.000274と書きます"
    ),
    "give exactly one of rate and amount": "割引率と定額の割引額は、どちらか一方を指定してください",
    "short must be less than long": "短い期間の日数は、長い期間の日数より小さくしてください",
    "give surcharge or daily_interest, not both": "遅収料金の割増率と延滞利息は、どちらか一方にしてください",
    "late_clause is required with surcharge or daily_interest": "遅収料金または延滞利息の条項が必要です",
    "grace_clause is required with grace_days": "猶予日数の条項が必要です",
    "give both previous_heat_value and heat_value, or neither": "熱量は改定の前後とも必要です",
    "must be at least as many months back as last": "最初の月は、最後の月と同じか、それより前にしてください",
    "give exactly one of days and due": "支払期限は、日数と支払日のどちらか一方で指定してください",
    "must be a month and day such as 12-29": "12-29 のように月と日で指定してください",
    "must be 0 or more, in whole m³ or tenths": "0以上、小数第1位までの数で指定してください",
    "up_to is a whole number unless usage_places is 1": "使用量が1m³単位の約款では、上限は整数にしてください",
    "this name is built in; choose another": "このコードは予約されています。別のコードにしてください",
    "from and less must name a declared or built-in quantity": "算定のもとにする契約量が定められていません",
    "on must name a declared or built-in quantity": "基本料金の対象にする契約量が定められていません",
    "is derived from itself": "算定のもとをたどると、この契約量自身に戻ります",
    "needs from": "差し引くもとの契約量が必要です",
    "must differ from from_hour": "開始と異なる時刻にしてください",
    "needs [settlement]": "精算の定めが必要です",
    "an excess needs months, or the tariff's peak_months": "超過を判定する月か、最大需要期の月が必要です",
    "needs a basic charge on this quantity": "この契約量を対象とする基本料金が必要です",
    "names a plan that the tariff lacks": "この約款にない料金プランが指定されています",
    "names a band that its plans lack": "対象の料金プランにない料金表が指定されています",
    "give exactly one of rate, amount and per_m3": "割引率、定額、1m³当たりの額のいずれか1つを指定してください",
    "a rule for all months and bands must come last, or those after it never apply": (
        "月も料金表も限らない割引は、最後に置いてください。その後ろのものは適用されません"
    ),
    "fixed_charge belongs in each band": "定額基本料金は、使用量区分ごとに指定してください",
    "two bands are named alike": "同じ名称の使用量区分があります",
    "needs eligibility.multiple": "適用条件に、最大使用量に対する年間使用量の倍率が必要です",
    "needs eligibility.load_factor": "適用条件に、年間負荷率が必要です",
    "needs flow_rate and peak_months": "流量基本料金と、最大需要期の月が必要です",
    "needs peak_rate": "最大需要の基本料金が必要です",
    "must be more than minimum_kw, or no site can qualify": "下限より大きくしてください。満たせる設備がありません",
    "must be at most 100, or no contract can qualify": "100以下にしてください。満たせる契約がありません",
    "must not be above trigger, or an excess would be paid back": (
        "発生する倍率以下にしてください。精算額がマイナスになります"
    ),
    "needs bands": "使用量区分が必要です",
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
    faults = _faults(error)[:_SHOWN]
    texts = [_describe_one(fault) for fault in faults]
    return _field(faults[0]), Text("、".join(text.ja for text in texts), "; ".join(text.en for text in texts))


def _faults(error: ValidationError) -> list[ErrorDetails]:
    """A list whose only item is at fault also counts as too short, which would mislead."""
    faults = error.errors()
    holders = {fault["loc"][:depth] for fault in faults for depth in range(len(fault["loc"]))}
    return [fault for fault in faults if fault["type"] != "too_short" or fault["loc"] not in holders]


def _field(fault: ErrorDetails) -> str:
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in fault["loc"]).removeprefix(".")


def findings(error: ValidationError) -> list[tuple[str, Text]]:
    """Every fault, as the dotted path of the setting or table at fault and the cause."""
    found = []
    for fault in _faults(error):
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
    if fault["type"] == "string_pattern_mismatch" and fault["ctx"]["pattern"].startswith("^[a-z"):
        return "", Text("英小文字、数字、-、_ で指定してください", "takes only lower-case letters, digits, - and _")
    named, reason = "", fault["msg"].removeprefix("Value error, ").removeprefix("Input ")
    if fault["type"] == "value_error":
        named, _, reason = reason.rpartition(": ")
    return named, _COMMON.get(fault["type"], Text(_REASONS.get(reason, f"値が正しくありません（{reason}）"), reason))


def _describe_one(fault: ErrorDetails) -> Text:
    named, text = _cause(fault)
    field = "".join(f"{part}: " for part in (_field(fault), named) if part)
    return Text(field + text.ja, field + text.en)
