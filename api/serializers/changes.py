"""A correction's changes may be written in the words in which the API shows and takes each record."""

from typing import Any

from api.serializers.base import RecordSerializer
from api.serializers.contracts import ContractSerializer, ContractYearSerializer, SuccessionSerializer
from api.serializers.curtailments import CurtailmentSerializer
from api.serializers.customers import CustomerSerializer, MeterSerializer, SupplyPointSerializer
from api.serializers.interruptions import InterruptionSerializer
from api.serializers.prices import FeedstockFigureSerializer
from api.serializers.readings import ReadingSerializer
from corrections.services.facts import Change
from corrections.services.facts.changes import path_and_key

SHOWN_BY: dict[str, type[RecordSerializer]] = {
    "contracts": ContractSerializer,
    "contract-years": ContractYearSerializer,
    "curtailments": CurtailmentSerializer,
    "customers": CustomerSerializer,
    "feedstock-figures": FeedstockFigureSerializer,
    "interruptions": InterruptionSerializer,
    "meters": MeterSerializer,
    "readings": ReadingSerializer,
    "successions": SuccessionSerializer,
    "supply-points": SupplyPointSerializer,
}


def _shown(path: str, key: str) -> dict[str, Any]:
    if path not in SHOWN_BY or not (key.isascii() and key.isdigit()):
        return {}
    serializer: Any = SHOWN_BY[path]
    record = serializer.Meta.model.objects.filter(pk=key).first()
    return dict(serializer(record).data) if record else {}


def _is_as_shown(value: Any, shown: Any) -> bool:
    if isinstance(value, list) and isinstance(shown, list) and all(isinstance(each, dict) for each in shown):
        # Records within a record, such as a contract's years, in whatever order.
        return len(value) == len(shown) and all(each in value for each in shown)
    return bool(value == shown)


def as_facts_take(change: Change) -> Change:
    path, key = path_and_key(change["record"])
    given, shown = dict(change["set"]), _shown(path, key)
    if shown and ("id" in given or shown.keys() - {"id"} <= given.keys()):
        # A whole record was sent back. What it repeats is today's value, and says nothing of earlier days.
        given = {name: v for name, v in given.items() if name not in shown or not _is_as_shown(v, shown[name])}
    if path == "contracts" and shown and given.keys() & {"tariff_code", "plan"} and "rate_plan" not in given:
        given["rate_plan"] = "/".join(str(given.pop(name, shown[name])) for name in ("tariff_code", "plan"))
    if path == "readings" and given.get("estimated") is False and "index" in given:
        del given["estimated"]
    if path == "prices" and list(given) == ["subsidy"]:
        return {"record": f"subsidies/{key}/", "set": {"yen_per_m3": given["subsidy"]}}
    return {"record": change["record"], "set": given}
