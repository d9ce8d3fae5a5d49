"""The usual mistakes, each a short way of writing some changed facts. Their fields are a correction's `details`."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

from django.utils.translation import gettext_lazy as _

from billing.models import Invoice
from billing.models.invoices import InvoiceQuerySet
from common import clock
from common.errors import Refusal
from corrections.models import Correction
from corrections.services import engine
from corrections.services.facts import Change, Fact, Work, facts_of, summary_of, without_unchanged
from tariffs.text import Text


class Mistake(ABC):
    kind: ClassVar[str]
    # What the released kinds say of themselves. The engine now finds both from the facts.
    always_reissues: ClassVar[bool] = False
    is_wide: ClassVar[bool] = False

    @abstractmethod
    def as_changes(self) -> list[Change]: ...

    def facts(self) -> list[Fact]:
        """Refuses a correction that would change nothing."""
        if facts := without_unchanged(facts_of(self.as_changes())):
            return facts
        raise Refusal(_("That is the figure already recorded."))

    def bills(self) -> InvoiceQuerySet:
        return Invoice.objects.bills().filter(engine.reach_of(facts_of(self.as_changes())))

    def reaches_anything(self) -> bool:
        return self.bills().exists() or engine.free_months_reached(facts_of(self.as_changes())).exists()

    def summary(self) -> Text:
        """From what to what."""
        return summary_of(self.facts())

    def put_right(self) -> None:
        """Only the facts. The bills that rest on them are the correction's to replace."""
        engine.put_right(self.facts(), Work(clock.today(), None))


@dataclass
class WrongFacts(Mistake):
    """Any set of changes, entered together."""

    changes: list[Change]

    kind = Correction.Kind.FACTS

    def as_changes(self) -> list[Change]:
        return self.changes


@dataclass
class WrongReading(Mistake):
    reading_id: int
    index: int | str  # A string if it has tenths.
    rolled_over: bool = False

    kind = Correction.Kind.READING
    always_reissues = True

    def as_changes(self) -> list[Change]:
        return [
            {"record": f"readings/{self.reading_id}/", "set": {"index": self.index, "rolled_over": self.rolled_over}}
        ]


@dataclass
class HighEstimate(Mistake):
    """Found by the next real reading, so nobody enters or approves it."""

    reading_ids: list[int]

    kind = Correction.Kind.ESTIMATE
    always_reissues = True

    def as_changes(self) -> list[Change]:
        return [{"record": f"true-ups/{pk}/", "set": {"due": True}} for pk in self.reading_ids]


@dataclass
class WrongQuantities(Mistake):
    year_id: int
    quantities: dict[str, Any]

    kind = Correction.Kind.QUANTITIES

    def as_changes(self) -> list[Change]:
        right = {name: self.quantities[name] for name in ("max_hourly", "monthly", "take")}
        right |= {f"quantities.{name}": value for name, value in self.quantities.get("quantities", {}).items()}
        return [{"record": f"contract-years/{self.year_id}/", "set": right}]


@dataclass
class WrongReduction(Mistake):
    curtailment_id: int
    contract_id: int
    hourly: str

    kind = Correction.Kind.REDUCTION

    def as_changes(self) -> list[Change]:
        return [{"record": f"reductions/{self.curtailment_id}/{self.contract_id}/", "set": {"hourly": self.hourly}}]


@dataclass
class WrongPrices(Mistake):
    """`figures` holds the right tons, thousand yen and yen per ton, by the id of the stored figure."""

    figures: dict[str, list[int | None]]

    kind = Correction.Kind.PRICE
    is_wide = True

    def as_changes(self) -> list[Change]:
        names = ("tons", "thousand_yen", "yen_per_ton")
        return [
            {
                "record": f"feedstock-figures/{pk}/",
                "set": {name: value for name, value in zip(names, values, strict=True) if value is not None},
            }
            for pk, values in self.figures.items()
        ]


@dataclass
class WrongSubsidy(Mistake):
    month: str
    yen_per_m3: str

    kind = Correction.Kind.SUBSIDY
    is_wide = True

    def as_changes(self) -> list[Change]:
        return [{"record": f"subsidies/{self.month}/", "set": {"yen_per_m3": self.yen_per_m3}}]


@dataclass
class Reissue(Mistake):
    """For a name or an address that has already been put right, or a bill that could not be paid."""

    invoice_id: int
    new_deadline: bool = False

    kind = Correction.Kind.REISSUE
    always_reissues = True

    def as_changes(self) -> list[Change]:
        return [{"record": f"invoices/{self.invoice_id}/", "set": {"reissue": True, "new_deadline": self.new_deadline}}]


def mistake_of(correction: Correction) -> Mistake:
    kinds: dict[str, Any] = {each.kind: each for each in Mistake.__subclasses__()}
    return kinds[correction.kind](**correction.details)
