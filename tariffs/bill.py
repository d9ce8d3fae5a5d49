"""A month's bill on one version of a tariff. `versions.price_bill` chooses the version."""

from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property

from tariffs.bill_input import BillInput, CurtailedHours
from tariffs.deadlines import included_tax
from tariffs.errors import invalid
from tariffs.explanation import bill_lines, bill_steps
from tariffs.pricing import Part, Totals, add_up, added_tax, late_net, price_part, proration, with_options
from tariffs.quantities import Quantities
from tariffs.rates import basic_charges
from tariffs.schema import Tariff
from tariffs.working import Line, Step

__all__ = ["Bill", "BillInput", "CurtailedHours", "bill_of", "calculate_bill", "monthly_basic_charge"]


@dataclass(frozen=True)
class Bill:
    """Lines and steps are written out only when asked for, so a caller that wants amounts pays for amounts.

    For a split period the prices are those of the newer version, and on a stepped plan those of the last block.
    """

    average_feedstock_price: int | None
    base_unit_price: Decimal
    unit_price: Decimal
    charge: int
    tax: int
    late_charge: int | None
    totals: Totals = field(repr=False)
    parts: tuple[Part, ...] = field(repr=False)

    @property
    def tariff(self) -> Tariff:
        return self.parts[-1].tariff

    @property
    def is_free(self) -> bool:
        """Whether the plan charges nothing for want of usage, so that no invoice is issued."""
        return self.parts[-1].is_free

    @cached_property
    def charge_before_subsidy(self) -> int:
        return add_up(self.parts, subsidised=False).charge if self.parts[-1].subsidy else self.charge

    @cached_property
    def lines(self) -> tuple[Line, ...]:
        return bill_lines(self)

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        return bill_steps(self)


def calculate_bill(tariff: Tariff, plan_id: str | None, bill_input: BillInput) -> Bill:
    share = proration(tariff, bill_input)
    part = price_part(tariff, plan_id, bill_input, usage=bill_input.usage, share=share, feedstock=bill_input.feedstock)
    return bill_of((with_options(part, plan_id),))


def bill_of(parts: tuple[Part, ...]) -> Bill:
    tariff, price = parts[-1].tariff, parts[-1].price
    totals = add_up(parts)
    late_charge = None
    if tariff.payment.surcharge is not None:
        net = late_net(totals.net, tariff.payment.surcharge)
        late_charge = net + added_tax(tariff, net)
    return Bill(
        average_feedstock_price=price.average_price,
        base_unit_price=price.base_unit_price,
        unit_price=price.unit_price,
        charge=totals.charge,
        tax=included_tax(totals.charge, tariff.tax_rate) if tariff.tax_included else totals.added_tax,
        late_charge=late_charge,
        totals=totals,
        parts=parts,
    )


def monthly_basic_charge(
    tariff: Tariff, plan_id: str | None, quantities: Quantities | None, *, meters: int = 1
) -> Decimal:
    """A whole month's basic charges. A plan with bands has no such figure, since its usage decides."""
    plan = tariff.plan(plan_id)
    if plan.unit_price is None:
        raise invalid("plan", "基本料金が使用量で変わる料金プランです。", "its basic charge depends on the usage band")
    charges = basic_charges(tariff, plan, plan.fixed_charge, quantities, meters)
    return sum((charge.amount for charge in charges), Decimal(0))
