"""A household that moves out and its successor, and a customer whose shops are billed under one cover."""

from collections.abc import Iterator
from datetime import date, timedelta

from billing.services.covers import cover_with_bills
from billing.services.documents import issue_bills
from billing.services.pdfs import pdf_of
from common.errors import Refusal
from contracts.models import Contract, Customer, SupplyPoint
from contracts.services.contracts import save_contract
from contracts.services.customers import save_customer, save_supply_point
from metering.models import Meter
from metering.services.meters import save_meter
from metering.services.readings import ReadingEntry, record_readings
from settlements.models import Cause, Termination
from settlements.services.life.moves import Arriving, Leaving, move
from settlements.services.life.terminations import Ending
from tariffs.months import Month

READING_DAY, METER, OPENING_INDEX = 10, "T-0001", 1000
HOME = "架空県見本市転居町1-1"


def _general(starts_on: date) -> Contract:
    return Contract(tariff_code="sample-general", plan="standard", starts_on=starts_on)


def _household(name: str, kana: str) -> Customer:
    return Customer(name=name, kana=kana, honorific=Customer.Honorific.PERSON, postal_code="000-0021", address=HOME)


def _supply(customer: Customer, number: int, name: str, month: Month) -> Contract:
    site = SupplyPoint(customer=customer, number=f"9{number:016d}", name=name, address=HOME, reading_day=READING_DAY)
    contract = _general((month - 1).day(READING_DAY + 1))
    contract.supply_point, contract.first_month = save_supply_point(supply_point=site), month
    save_meter(
        meter=Meter(supply_point=site, serial=METER, installed_on=contract.starts_on, initial_index=OPENING_INDEX)
    )
    return save_contract(contract=contract, quantities=None)


def _read(contract: Contract, index: int, month: Month, today: date) -> None:
    entry = ReadingEntry(0, contract.supply_point.number, METER, month.day(READING_DAY), index)
    if refusals := record_readings(entries=[entry], today=today).refusals:
        raise Refusal(*map(str, refusals.values()))


def move_and_cover_samples(month: Month, today: date) -> Iterator[tuple[str, bytes]]:
    left = _supply(save_customer(customer=_household("架空 転出", "カクウ テンシュツ")), 1, "", month)
    last_day = month.day(1)
    ending = Ending(Termination(cause=Cause.CUSTOMER, reason="転居（架空）"), last_day, {METER: OPENING_INDEX + 24})
    leaving = Leaving(left, ending, "000-0099", "架空県新見本市9-9")
    arriving = Arriving(_household("架空 転入", "カクウ テンニュウ"), _general(last_day + timedelta(1)))
    entered = move(site=left.supply_point, leaving=leaving, arriving=arriving, today=today).entered
    assert entered
    _read(entered, OPENING_INDEX + 33, month, today)
    for name, contract in (("moving-out", left), ("moving-in", entered)):
        for invoice in issue_bills(contract=contract, month=month, today=today)[0]:
            yield f"invoice-{name}.pdf", pdf_of(invoice)

    chain = Customer(
        name="見本ベーカリー", kana="ミホンベーカリー", postal_code="000-0022", address=HOME, one_cover=True
    )
    save_customer(customer=chain)
    for number, shop in enumerate(("本店", "駅前店", "港店"), 2):
        contract = _supply(chain, number, shop, month)
        _read(contract, OPENING_INDEX + 70 * number, month, today)
        issue_bills(contract=contract, month=month, today=today)
    yield f"cover-{chain.number}-{month}.pdf", cover_with_bills(customer=chain, month=month, today=today)
