"""What the recomputing checks share."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from billing.domain.content import Taxed, tax_summary
from billing.models import Invoice
from contracts.models import TariffVersion
from tariffs.schema import Tariff
from tariffs.working import Line

BATCH = 500


class Tariffs(dict[int, Tariff]):
    """Tariff versions by id, each read once."""

    def __missing__(self, version_id: int) -> Tariff:
        self[version_id] = TariffVersion.objects.get(pk=version_id).tariff
        return self[version_id]


def about(subject: str, findings: Iterator[str]) -> Iterator[str]:
    """A record too damaged to recompute is one more fault, and the others are still checked."""
    try:
        for finding in findings:
            yield f"{subject}: {finding}."
    except Exception as error:
        yield f"{subject}: it cannot be recomputed from what is stored ({type(error).__name__}: {error})."


def differs(name: str, found: Any, expected: Any) -> Iterator[str]:
    if found != expected and (shown := _show(found)) != (wanted := _show(expected)):
        yield f"{name} is {shown}, but should be {wanted}"


def _show(value: Any) -> str:
    """As JSON, in which a tuple and the list that it was stored as are alike."""
    return json.dumps(value, ensure_ascii=False, sort_keys=True, default=str)


def columns_differ(record: object, expected: Mapping[str, Any]) -> Iterator[str]:
    for name, value in expected.items():
        yield from differs(name, getattr(record, name), value)


def plain_line(key: str, amount: int) -> Line:
    return Line(key, "", "", "", "", str(amount))


def lines_differ(found: Sequence[Line], expected: Sequence[Line]) -> Iterator[str]:
    """Only the figures: a later release may word a label differently."""

    def figures(lines: Iterable[Line]) -> list[tuple[str, ...]]:
        return [(line.key, line.quantity, line.price, line.amount) for line in lines]

    yield from differs("the number of lines", len(found), len(expected))
    for position, pair in enumerate(zip(figures(found), figures(expected), strict=False), 1):
        yield from differs(f"line {position}", *pair)


def tax_in(amounts: Iterable[Taxed]) -> int:
    return sum(each.tax for each in tax_summary(amounts)[0])


def totals_differ(invoice: Invoice, amounts: Sequence[Taxed]) -> Iterator[str]:
    taxes, untaxed = tax_summary(amounts)
    document = invoice.document
    yield from columns_differ(invoice, {"total": sum(each.amount for each in amounts), "tax": tax_in(amounts)})
    yield from differs("the tax summary", sorted(document.taxes), sorted(taxes))
    yield from differs("the untaxed amount", document.untaxed, untaxed)


def document_differs(invoice: Invoice, lines: Sequence[Line], amounts: Sequence[Taxed]) -> Iterator[str]:
    """For any kind but a monthly bill."""
    total = sum(each.amount for each in amounts)
    yield from lines_differ(invoice.lines, lines)
    yield from totals_differ(invoice, amounts)
    yield from columns_differ(invoice, {"charge": total, "charge_before_subsidy": total, "late_total": None})
