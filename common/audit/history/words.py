"""Stored values and records, as the pages show them. The trail holds every app's tables, so they go by label here."""

from collections import defaultdict
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property, reduce
from typing import Any

from django.apps import apps
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils.translation import gettext as _

from common import formatting
from common.fields import MonthField
from common.imports.importing import IMPORTERS
from common.text import local
from tariffs import wording
from tariffs.schema import Tariff
from tariffs.settings import percentage

Model = type[models.Model]

# The fields that tell a record from others of its kind, where its own `str` would show codes or cost a query.
NAMED_BY = {
    "billing.FeedstockFigure": "fuel month",
    "billing.InvoiceMail": "invoice",
    "billing.ParallelAmount": "contract month",
    "billing.PriorBill": "period__contract period__month",
    "billing.Subsidy": "month",
    "contracts.ContractYear": "contract first_month",
    "contracts.Suspension": "contract starts_on",
    "contracts.TariffVersion": "code effective_from",
    "corrections.Correction": "kind requested_on",
    "metering.HourlyMaximum": "contract month",
    "metering.LoadDay": "supply_point day",
    "metering.Period": "contract month",
    "metering.Reading": "meter period__month",
    "metering.Reduction": "contract curtailment",
    "metering.TrueUp": "reading__meter reading__period__month",
    "payments.Allocation": "amount",
    "payments.BankRecord": "payer_name paid_on",
    "payments.ClosedMonth": "month",
    "payments.DebitBatch": "debit_on",
    "payments.Entry": "kind customer paid_on",
    "settlements.Change": "year__contract year__first_month",
    "settlements.Renewal": "year__contract year__first_month",
    "settlements.Settlement": "year__contract month",
    "settlements.Succession": "contract",
    "settlements.Termination": "contract",
    "settlements.Undertaking": "year__contract kind",
    "worksheets.Proposal": "worksheet number",
}
_IN_YEN = {
    *("amount", "amounts", "total", "charge", "charge_before_subsidy", "closing_balance"),
    *("proposed", "billed", "forgiven", "bank_fees", "slip_fee", "mains_share", "gives_up"),
}
_TARIFF_CODES = ("contracts.Contract.tariff_code", "contracts.Utility.general_tariff", "contracts.TariffVersion.code")
_LONGEST_TEXT = 120


def _step(model: Any, name: str) -> Any:
    return model._meta.get_field(name).related_model


def _naming_fields(model: Model) -> list[tuple[list[str], Any]]:
    """Each naming field, with the relations that lead to its record."""
    paths = (path.split("__") for path in NAMED_BY.get(model._meta.label, "").split())
    return [(way, reduce(_step, way, model)._meta.get_field(name)) for *way, name in paths]


def _line(key: str) -> str:
    return local(wording.LINES[key]) if key in wording.LINES else key


def _figure(field: Any, value: float) -> str:
    number = Decimal(str(value))
    if field.name == "tax_rate":
        return f"{percentage(number):f}%"
    return (formatting.yen if field.name in _IN_YEN else formatting.number)(f"{number.normalize():f}")


def _dated(field: Any, value: str) -> str:
    try:
        if isinstance(field, MonthField):
            return formatting.month(value[:7])
        return formatting.day((datetime if len(value) > len("2026-12-10") else date).fromisoformat(value))
    except ValueError:
        return value


class Words:
    """A record that is gone, or was not fetched, goes by its number and is noted in `missing`."""

    def __init__(self) -> None:
        self.records: dict[Model, dict[Any, models.Model]] = {}
        self.missing: dict[Model, set[Any]] = defaultdict(set)

    def fetch_missing(self) -> None:
        """One query for each kind of record."""
        for model, ids in self.missing.items():
            rows = model._default_manager.all()
            for way, field in _naming_fields(model):
                if join := "__".join([*way, field.name] if field.is_relation else way):
                    rows = rows.select_related(join)
            self.records[model] = rows.in_bulk(ids)

    def record(self, model: Model, pk: Any) -> Any:
        if (found := self.records.get(model, {}).get(pk)) is None:
            self.missing[model].add(pk)
        return found

    def name(self, model: Model, pk: Any) -> str:
        if (record := self.record(model, pk)) is None:
            return f"#{pk}"
        parts = []
        for way, field in _naming_fields(model):
            value = getattr(reduce(getattr, way, record), field.name)
            as_logged = value if isinstance(value, int) else str(value)
            parts.append(str(value) if field.is_relation else self.value(field, as_logged))
        return " ".join(parts) or str(record)

    @cached_property
    def _tariffs(self) -> dict[str, list[Tariff]]:
        """Each tariff's versions, the latest first."""
        versions = defaultdict(list)
        for version in apps.get_model("contracts.TariffVersion").objects.order_by("-effective_from"):
            if not version.unreadable:
                versions[version.code].append(version.tariff)
        return versions

    def _coded(self, field: Any, value: Any, row: dict[str, Any]) -> str | None:
        """What only this field's meaning can put into words."""
        match str(field):
            case label if label in _TARIFF_CODES:
                return next((local((each.name, each.name_en)) for each in self._tariffs[value]), None)
            case "contracts.Contract.plan":
                code = row.get("tariff_code") or getattr(self.record(field.model, row["pk"]), "tariff_code", "")
                plans = (each.plans[value] for each in self._tariffs[code] if value in each.plans)
                return next((local((plan.name, plan.name_en)) for plan in plans), None)
            case "corrections.Correction.details":
                correction = self.record(field.model, row["pk"])
                return local(correction.summary) if correction else None
            case "common.Upload.kind" if value in IMPORTERS:
                return str(IMPORTERS[value].label)
            case "billing.Invoice.number":
                return str(field.model(number=value))
            case "billing.PendingCharge.key":
                return _line(value)
            case "settlements.Settlement.billed" | "settlements.Settlement.forgiven":
                return ", ".join(f"{_line(key)} {_figure(field, amount)}" for key, amount in value.items())
        return None

    def value(self, field: Any, value: Any, row: dict[str, Any] | None = None) -> str:
        """`value` is as the trail's JSON has it. `row` has the record's `pk`, and its other columns in the entry."""
        if value in (None, "", [], {}):
            return formatting.NO_FIGURE
        if coded := self._coded(field, value, row or {}):
            return coded
        if isinstance(value, list) and isinstance(field, ArrayField):
            return "; ".join(self._single(field, each) for each in value)
        return self._single(field, value)

    def _single(self, field: Any, value: Any) -> str:
        if isinstance(value, bool):
            return _("Yes") if value else _("No")
        if field.is_relation or field.name == "invoice_ids":
            return self.name(field.related_model or apps.get_model("billing.Invoice"), value)
        if isinstance(value, int | float) and not field.choices:
            return _figure(field, value)
        if isinstance(getattr(field, "base_field", field), models.DateField | MonthField):
            return _dated(field, value)
        text = str(dict(field.flatchoices).get(value, value) if field.choices else value)
        return text if len(text) <= _LONGEST_TEXT else f"{text[:_LONGEST_TEXT]}…"
