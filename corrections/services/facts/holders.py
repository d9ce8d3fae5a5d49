"""Who held a contract, and from which day."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

from django import forms
from django.utils.translation import gettext_lazy as _

from common import formatting
from common.errors import Refusal
from common.ui.forms import DayField
from contracts.models import Contract, Customer, SupplyPoint
from contracts.services.customers import refuse_merged
from corrections.services.facts.base import ContractFact, Fact, Work
from corrections.services.facts.fields import CustomerField, tick
from settlements.models import Succession
from settlements.selectors.life.holders import successions_of, with_continuations


@dataclass
class Holders:
    """One contract's holders as they should have been. A succession's predecessor is filled in when it is saved."""

    first: Customer
    successions: list[Succession]
    # Those who may have been sent invoices that were another's.
    doubted: set[int] = field(default_factory=set)

    def in_order(self) -> list[Customer]:
        return [self.first, *(each.successor for each in self.successions)]

    def replace(self, place: int, right: Customer) -> None:
        self.doubted.add(self.in_order()[place].pk)
        if place:
            self.successions[place - 1].successor = right
        else:
            self.first = right

    def check(self, contract: Contract, work: Work) -> None:
        days = [each.effective_on for each in self.successions]
        if any(not contract.starts_on <= day <= min(work.today, contract.ends_on or work.today) for day in days):
            raise Refusal(_("Record a succession once it has taken effect, within the contract."))
        if days != sorted(days):
            raise Refusal(_("A succession cannot take effect before the one that it follows."))
        for giver, taker in pairwise(self.in_order()):
            refuse_merged(giver)
            if giver == taker:
                message = _("%(name)s would succeed themselves. If a succession never happened, tick that instead.")
                raise Refusal(message % {"name": giver.name})
        refuse_merged(self.in_order()[-1])

    def save(self, contract: Contract) -> None:
        holders = self.in_order()
        contract.successions.exclude(pk__in=[each.pk for each in self.successions if each.pk]).delete()
        for succession, predecessor in zip(self.successions, holders, strict=False):
            succession.predecessor = predecessor
            succession.save()
        contract.customer = holders[-1]
        contract.save(update_fields=["customer"])
        later = contract.supply_point.contracts.filter(voided=False, starts_on__gt=contract.starts_on)
        if not later.exists():
            SupplyPoint.objects.filter(pk=contract.supply_point_id).update(customer=contract.customer)


class SaveHolders:
    """Changes to one contract's holders are judged together."""

    def __init__(self) -> None:
        self.by_contract: dict[int, Holders] = {}

    def of(self, contract_id: int) -> Holders:
        if contract_id not in self.by_contract:
            contract = Contract.objects.select_for_update(no_key=True).get(pk=contract_id)
            successions = successions_of(contract)
            first = successions[0].predecessor if successions else contract.customer
            self.by_contract[contract_id] = Holders(first, successions)
        return self.by_contract[contract_id]

    def finish(self, work: Work) -> None:
        reached = [pk for own in self.by_contract for pk in with_continuations(own)]
        for contract in Contract.objects.filter(pk__in=reached).order_by("starts_on"):
            holders = self.of(contract.pk)
            holders.check(contract, work)
            for following in with_continuations(contract.pk)[1:2]:
                # It was opened for whoever was then thought to be the holder.
                if self.of(following).first == contract.customer != holders.in_order()[-1]:
                    self.of(following).replace(0, holders.in_order()[-1])
            holders.save(contract)
            work.rehoused[contract.pk] = holders.doubted


class Holder(ContractFact):
    """The holder whom the contract's page shows, back to their succession if they had one."""

    path, label, order = "contracts", _("Holder"), 21
    place = 30

    @classmethod
    def on_page_of(cls, contract: Contract) -> Iterable[Fact]:
        return [cls(str(contract.pk))]

    def make_fields(self) -> dict[str, forms.Field]:
        explained = _(
            "The right holder's customer number. The wrong holder's invoices are cancelled and issued to them."
        )
        return {"customer": CustomerField(label=_("Customer"), initial=self.contract.customer, help_text=explained)}

    def contract_ids(self) -> Iterable[int]:
        return with_continuations(self.contract.pk)

    def put_right(self, work: Work) -> None:
        holders = work.step(SaveHolders).of(self.contract.pk)
        holders.replace(len(holders.successions), self.values["customer"])


class WrongSuccession(Fact):
    path, label, order = "successions", _("Succession"), 20
    place = 31

    @classmethod
    def on_page_of(cls, contract: Contract) -> Iterable[Fact]:
        return [cls(str(each.pk)) for each in successions_of(contract)]

    @cached_property
    def succession(self) -> Succession:
        return self.load(Succession.objects.select_related("contract", "predecessor", "successor"))

    def name(self) -> str:
        succession = self.succession
        return f"{succession.contract} {_('Succession')} {formatting.day(succession.effective_on)}"

    def make_fields(self) -> dict[str, forms.Field]:
        succession = self.succession
        return {
            "effective_on": DayField(label=_("Effective date"), initial=succession.effective_on),
            "predecessor": CustomerField(
                label=_("The former holder's customer number"), initial=succession.predecessor
            ),
            "successor": CustomerField(label=_("The new holder's customer number"), initial=succession.successor),
            "entered_late": tick(_("It was entered late: move the bills read since its day to the new holder")),
            "void": tick(_("It never happened")),
        }

    def contract_ids(self) -> Iterable[int]:
        return with_continuations(self.succession.contract_id)

    def put_right(self, work: Work) -> None:
        stored, holders = self.succession, work.step(SaveHolders).of(self.succession.contract_id)
        if stored not in holders.successions:
            raise Refusal(_("There is no record %(record)s.") % {"record": self.record})
        place = holders.successions.index(stored)
        if "predecessor" in self.values:
            holders.replace(place, self.values["predecessor"])
        if self.right("void"):
            holders.doubted.add(holders.successions.pop(place).successor_id)
            return
        if "successor" in self.values:
            holders.replace(place + 1, self.values["successor"])
        if "effective_on" in self.values or self.right("entered_late"):
            holders.successions[place].effective_on = self.right("effective_on")
            holders.doubted |= {each.pk for each in holders.in_order()[place : place + 2]}


class MissedSuccession(Fact):
    path, label, order = "successions", _("A succession that was never entered"), 22
    place, creates = 32, True

    @classmethod
    def on_page_of(cls, contract: Contract) -> Iterable[Fact]:
        fact = cls("")
        fact.given = {"contract": contract}
        del fact.fields["contract"], fact.fields["predecessor"]
        return [fact]

    def name(self) -> str:
        return str(self.label)

    def make_fields(self) -> dict[str, forms.Field]:
        return {
            "contract": forms.ModelChoiceField(Contract.objects.all(), label=_("Contract")),
            "predecessor": CustomerField(label=_("The former holder's customer number"), required=False),
            "successor": CustomerField(label=_("The new holder's customer number")),
            "effective_on": DayField(
                label=_("Effective date"), help_text=_("Bills read on or after this day go to the new holder.")
            ),
            "reason": forms.CharField(label=_("Reason for the succession"), max_length=200, required=False),
        }

    def contract_ids(self) -> Iterable[int]:
        return with_continuations(self.values["contract"].pk)

    def put_right(self, work: Work) -> None:
        new = Succession(**self.values)
        holders = work.step(SaveHolders).of(new.contract_id)
        place = sum(each.effective_on <= new.effective_on for each in holders.successions)
        if self.values.get("predecessor") not in (None, holders.in_order()[place]):
            message = _("On that day the holder was %(name)s.") % {"name": holders.in_order()[place].name}
            raise Refusal(message, field="predecessor")
        holders.doubted.add(holders.in_order()[place].pk)
        holders.successions.insert(place, new)
