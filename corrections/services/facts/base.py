"""What a kind of fact must say to be correctable: its fields, the bills that it reaches, and how it is written."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any, ClassVar, Protocol, TypeVar

from django import forms
from django.db.models import Model, Q, QuerySet
from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise

from billing.models import FreeMonth, Invoice
from common.errors import Refusal
from common.models import User
from contracts.models import Contract, Customer

NO_BILLS = Q(pk__in=[])
ModelT = TypeVar("ModelT", bound=Model)


class Step(Protocol):
    """Work that several facts share, such as counting a site's usage again. It is done once all are written."""

    def finish(self, work: "Work") -> None: ...


StepT = TypeVar("StepT", bound=Step)


@dataclass
class Work:
    """What the facts of one correction tell the engine while they are written."""

    today: date
    user: User | None
    # Bills that are issued again even if nothing in them differs, and those that also get a new deadline.
    reissued: set[int] = field(default_factory=set)
    new_deadlines: set[int] = field(default_factory=set)
    # By contract whose holders were wrong: the customers whose invoices go to whoever held it on their day.
    rehoused: dict[int, set[int]] = field(default_factory=dict)
    # Periods that were never billed, and that the correction bills.
    new_periods: set[int] = field(default_factory=set)
    released: set[int] = field(default_factory=set)
    # By period: the run of each free month that was released, and what pricing found (None: it has a charge).
    runs_of_released: dict[int, int | None] = field(default_factory=dict)
    free_months: dict[int, FreeMonth | None] = field(default_factory=dict)
    steps: dict[type, Any] = field(default_factory=dict)

    def release(self, period_ids: Iterable[int]) -> None:
        """Call it before changing a billed period or its readings, which the database refuses under a live bill.

        The bill is then issued again, or cancelled alone if its period is void. A free month is priced again too.
        """
        period_ids = list(period_ids)
        free = FreeMonth.objects.filter(period__in=period_ids)
        self.runs_of_released.update(free.values_list("period", "run"))
        free.delete()
        bills = list(Invoice.objects.bills().filter(period__in=period_ids).values_list("pk", flat=True))
        Invoice.objects.filter(pk__in=bills).update(cancelled=True)
        self.released.update(bills)

    def step(self, kind: type[StepT]) -> StepT:
        """This correction's one step of that kind."""
        if kind not in self.steps:
            self.steps[kind] = kind()
        step: StepT = self.steps[kind]
        return step


FACTS: list[type["Fact"]] = []


class Fact(ABC):
    """Some fields of one record. Several kinds may share a record's path, each with fields of its own.

    `key` is what follows the path, such as an id. It is empty for a record that should have been there.
    """

    path: ClassVar[str]
    label: ClassVar[StrOrPromise]
    # Lower ones are written first.
    order: ClassVar[int] = 50
    # Its place on a page, from the top.
    place: ClassVar[int] = 50
    creates: ClassVar[bool] = False
    on_pages: ClassVar[bool] = True
    # A fact that all contracts share can reach a whole month's bills, so workers deal with it.
    is_shared: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        if "path" in vars(cls):
            FACTS.append(cls)

    def __init__(self, key: str) -> None:
        self.key = key
        # The right value of each field that the correction names.
        self.values: dict[str, Any] = {}
        # Of a new record: what the page that offers it knows already, and so does not ask.
        self.given: dict[str, Any] = {}
        # Tells apart the inputs of several new records of one kind on a page.
        self.tag = ""

    @classmethod
    def on_page_of(cls, contract: Contract) -> Iterable["Fact"]:
        """Those that the page for correcting this contract offers."""
        return ()

    @property
    def record(self) -> str:
        return f"{self.path}/{self.key}/" if self.key else f"{self.path}/"

    def load(self, rows: QuerySet[ModelT]) -> ModelT:
        found = rows.filter(pk=self.key).first() if self.key.isascii() and self.key.isdigit() else None
        if found is None:
            raise Refusal(_("There is no record %(record)s.") % {"record": self.record})
        return found

    @abstractmethod
    def name(self) -> str:
        """Which record it is, in the active language."""

    @abstractmethod
    def make_fields(self) -> dict[str, forms.Field]:
        """They parse a value from a page or the API alike. `initial` is the stored value."""

    @cached_property
    def fields(self) -> dict[str, forms.Field]:
        return self.make_fields()

    def stored(self, name: str) -> Any:
        return self.fields[name].initial

    def right(self, name: str) -> Any:
        return self.values[name] if name in self.values else self.stored(name)

    def differences(self) -> list[str]:
        """What changes, where the fields' old and new values would not say it well."""
        return []

    def contract_ids(self) -> Iterable[int]:
        """The contracts that it is about, whether or not they have bills. Their settlements are assessed again."""
        return ()

    def customer_ids(self) -> Iterable[int]:
        """Those whom it names, to be locked together with the parties to its contracts."""
        named = [value.pk for value in self.values.values() if isinstance(value, Customer)]
        return [*named, self.load(Customer.objects.all()).pk] if self.path == "customers" else named

    def bills(self) -> Q:
        """The bills that it can change. The engine prices them again, and leaves alone any that come out the same."""
        return Q(contract__in=list(self.contract_ids()))

    def free_months(self) -> Q:
        """For a shared fact. All the free months of any contract that a correction reaches are priced again."""
        return NO_BILLS

    @abstractmethod
    def put_right(self, work: Work) -> None:
        """Write `values`, or raise `Refusal` with the cause if they contradict the other records."""


class ContractFact(Fact):
    """Its key is the contract's id."""

    @cached_property
    def contract(self) -> Contract:
        return self.load(Contract.objects.select_related("customer"))

    def name(self) -> str:
        return f"{_('Contract')} {self.contract}"


class BillFact(Fact):
    """Its key is the invoice's id."""

    @cached_property
    def invoice(self) -> Invoice:
        return self.load(Invoice.objects.filter(kind=Invoice.Kind.BILL))

    def name(self) -> str:
        return _("Invoice %(number)s") % {"number": self.invoice.reference}
