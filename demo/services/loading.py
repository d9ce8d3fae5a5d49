"""Builds the demo through the same services that staff use."""

import random
import secrets
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal

from django.db import transaction
from django.utils import timezone

from billing.models import BillRun, FeedstockFigure
from billing.services import runs
from billing.services.installation import install_reference_data
from billing.services.terms import change_terms
from common.accounts.roles import Role
from common.audit import acting_as
from common.errors import Refusal
from common.jobs.scheduling import run_to_end
from common.models import User
from contracts.models import Contract, Customer, PaymentMethod, SupplyPoint, Utility
from contracts.services.contracts import save_contract
from contracts.services.customers import save_customer, save_supply_point
from contracts.services.tariffs import install_tariffs
from demo.domain import ACCOUNTS, HOUSEHOLD, TIME_OF_DAY, DemoAccount
from demo.services import bank, life, money
from demo.services.accounts import use_of
from demo.services.contract_papers import set_up_papers
from demo.services.desk import fill_desk
from demo.services.negotiations import negotiate
from demo.services.reminders import remind
from demo.services.reports import warn_a_customer
from demo.services.revision import enter_revision
from demo.services.savings import compare_fuels
from metering.models import Curtailment, Meter
from metering.services.curtailments import save_curtailment, set_reductions
from metering.services.meters import save_meter
from metering.services.readings import ReadingEntry, record_readings
from tariffs.files import example_sources, pattern_sources
from tariffs.months import Month
from tariffs.quantities import Quantities
from tariffs.terms import TermsChange

UTILITY = "見本ガス株式会社（架空）"
NOTICE = "デモ用の架空データです。会社・お客さま・原料価格は実在しません。"
LAST_READING_DAY = 15
# By then every shipped tariff has months behind it.
EARLIEST_MONTH = Month(2026, 10)
UNREAD = "架空クリーニング株式会社"
CURTAILED = ("架空製紙株式会社", "架空自動車部品株式会社", "架空製薬株式会社", "架空米菓株式会社")


@dataclass
class Opened:
    account: DemoAccount
    contract: Contract
    indexes: dict[str, int]


def demo_month(today: date) -> Month:
    """The latest month whose readings have all been taken."""
    month = Month.of(today) if today.day >= LAST_READING_DAY else Month.of(today) - 1
    return max(month, EARLIEST_MONTH)


def is_demo() -> bool:
    return Utility.objects.filter(notice=NOTICE).exists()


def reset_passwords() -> dict[str, str]:
    passwords = {}
    for role in Role.values:
        user, _created = User.objects.get_or_create(username=role, defaults={"role": role})
        passwords[role] = secrets.token_urlsafe(9)
        user.set_password(passwords[role])
        user.save()
    return passwords


@transaction.atomic
def load_demo(*, today: date) -> None:
    if is_demo():
        return
    if Utility.objects.exists() or User.objects.exists():
        raise Refusal("This database holds real data, so the demo will not be loaded into it.")
    month, chance = demo_month(today), random.Random(0)
    install_reference_data()
    install_tariffs(sources=[*example_sources().values(), _from_pattern(TIME_OF_DAY), _from_pattern(HOUSEHOLD)])
    _create_utility()
    opened = [_open(number, account, month) for number, account in enumerate(ACCOUNTS, start=1)]
    for each in opened:
        _agree_terms(each, month)
    first = min(each.contract.first_month for each in opened)
    _enter_trade(first - 5, month - 2)
    _curtail(opened, month)
    bank.open_accounts()
    book = {each.contract: each.account for each in opened}
    for each_month in (first + offset for offset in range(month - first + 1)):
        skipped = UNREAD if each_month == month else ""
        running = [each for each in opened if each.contract.first_month <= each_month and not each.contract.ends_on]
        _read([each for each in running if each.account.name != skipped], each_month, chance)
        life.enter_maxima({each.contract: each.account for each in running}, each_month, chance)
        if each_month == month - 2:
            life.terminate_early(book, each_month)
        if each_month < month:
            money.collect(month, each_month.day(LAST_READING_DAY))
            _bill(each_month)
            run_to_end(name="renewals", today=each_month.day(LAST_READING_DAY + 1))
    life.close_years(book, (month - 1).day(LAST_READING_DAY + 1))
    today = max(today, month.day(LAST_READING_DAY))
    bank.debit((month - 1).day(LAST_READING_DAY + 1))
    money.collect(month, today)
    bank.receive_transfers(today)
    money.correct(month, today)
    money.close_months(month, today)
    remind(today)
    life.bring_up_to(book, today)
    warn_a_customer(today)
    negotiate(today)
    fill_desk(today)
    set_up_papers(today)
    compare_fuels(today)
    enter_revision(month + 3)


def _from_pattern(code: str) -> str:
    pattern = code.removeprefix("sample-")
    source = pattern_sources()[pattern].replace(f'id = "{pattern}"', f'id = "{code}"')
    return source.replace('issuer = ""', f'issuer = "{UTILITY}"')


def _create_utility() -> None:
    Utility.objects.create(
        name=UTILITY,
        postal_code="000-0000",
        address="架空県見本市瓦斯町1-1",
        phone="000-000-0000",
        registration_number="T9000000000000",
        transfer_account="架空銀行 本店 普通 0000000 ミホンガス（カ",
        notice=NOTICE,
        general_tariff="sample-general",
        slip_fee=220,
        slip_company_code="900000",
        calorific_value=45,
        lower_heating_value=Decimal("40.6"),
        gas_co2=Decimal("2.05"),
        power_co2=Decimal("0.438"),
    )


def _open(number: int, account: DemoAccount, month: Month) -> Opened:
    is_business, first_month = account.multiple is not None, account.first_month(month)
    address = f"架空県見本市{('港', '本', '緑', '工業団地')[number % 4]}町{number % 5 + 1}-{number}"
    customer = Customer(
        name=account.name,
        kana=account.kana,
        honorific=Customer.Honorific.COMPANY if is_business else Customer.Honorific.PERSON,
        postal_code=f"000-{number * 37 % 100:04d}",
        address=address,
        attention="総務部" if is_business and number % 2 else "",
        payment_method=PaymentMethod.SLIP if number % 3 == 1 and account.average < 5000 else PaymentMethod.TRANSFER,
    )
    save_customer(customer=customer)
    reading_day = (5, 10, LAST_READING_DAY)[number % 3]
    site = SupplyPoint(
        customer=customer,
        number=f"0009000000{number:06d}1",
        name="本社・工場" if is_business else "",
        address=address,
        reading_group="ABC"[number % 3],
        reading_day=reading_day,
        use=use_of(account),
    )
    save_supply_point(supply_point=site)
    starts_on = (first_month - 1).day(reading_day) + timedelta(1)
    indexes = {f"M{number:03d}-{position + 1}": number * 113 for position in range(account.meters)}
    for serial, index in indexes.items():
        save_meter(meter=Meter(supply_point=site, serial=serial, installed_on=starts_on, initial_index=index, digits=8))
    contract = Contract(
        supply_point=site,
        tariff_code=account.tariff,
        plan=account.plan,
        starts_on=starts_on,
        first_month=first_month,
        has_cogeneration="cogen" in account.tariff,
        rated_output_kw=Decimal(max(account.average // 100, 25) if is_business else 1),
        accepts_curtailment=is_business,
        plannable_usage=is_business,
        gas_engine=True,
        premises="" if is_business else Contract.Premises.DWELLING,
        used_in_living_rooms=not is_business,
        allows_inspection=not is_business,
    )
    return Opened(account, save_contract(contract=contract, quantities=_quantities(account, first_month)), indexes)


def _quantities(account: DemoAccount, first_month: Month) -> Quantities | None:
    if account.multiple is None:
        return None
    monthly = tuple(account.planned(first_month + offset) for offset in range(12))
    max_hourly = sum(monthly) // account.multiple
    if account.tariff == TIME_OF_DAY:
        return Quantities.of(first_month, max_hourly, monthly, declared={"day_volume": max(monthly) * 7 // 10})
    return Quantities(first_month, max_hourly, monthly, round(sum(monthly) * 3 // 4, -2))


def _agree_terms(opened: Opened, month: Month) -> None:
    """The own price lapses soon enough for Home to warn of it."""
    account, contract = opened.account, opened.contract
    if account.options:
        change = TermsChange(None, None, options=dict.fromkeys(account.options, True))
    elif account.own_unit_price:
        change = TermsChange(None, (month + 1).last_day, prices={"unit_price": account.own_unit_price})
    else:
        return
    change_terms(contract=contract, change=change, today=contract.starts_on)


def _enter_trade(first: Month, last: Month) -> None:
    figures = []
    for month in (first + offset for offset in range(last - first + 1)):
        swing = abs((month.year * 12 + month.month) % 16 - 8) * 1900
        for fuel, tons, price in (("lng", 5_400_000, 80_300), ("lpg", 830_000, 84_600), ("propane", 690_000, 83_100)):
            tons_of_month = tons + month.month * 12_345
            value = tons_of_month * (price + swing) // 1000
            figures.append(
                FeedstockFigure(
                    basis="trade", month=month, fuel=fuel, tons=tons_of_month, thousand_yen=value, approved=True
                )
            )
    FeedstockFigure.objects.bulk_create(figures)


def _curtail(opened: list[Opened], month: Month) -> None:
    start = timezone.make_aware(datetime.combine(month.day(2), time(9)))
    curtailment = Curtailment(starts_at=start, ends_at=start + timedelta(hours=26), cause="製造所の設備故障（架空）")
    hourly = {
        each.contract.pk: Decimal(each.account.average * 12 // (each.account.multiple or 1) * 6 // 10)
        for each in opened
        if each.account.name in CURTAILED
    }
    if problems := set_reductions(curtailment=save_curtailment(curtailment=curtailment), hourly=hourly):
        raise Refusal(*problems.values())


def _read(opened: list[Opened], month: Month, chance: random.Random) -> None:
    entries: list[ReadingEntry] = []
    for each in opened:
        site = each.contract.supply_point
        usage = each.account.expected(month) * chance.randint(960, 1040) // 1000
        for serial in each.indexes:
            each.indexes[serial] += usage // len(each.indexes)
            entries.append(
                ReadingEntry(len(entries), site.number, serial, month.day(site.reading_day), each.indexes[serial])
            )
    if refusals := record_readings(entries=entries, today=month.last_day).refusals:
        raise next(iter(refusals.values()))


def _bill(month: Month) -> None:
    """Past months are worked here rather than by the worker, so that the demo loads in one transaction."""
    with acting_as(Role.CLERK):
        run = _work(runs.start_run(month=month, actor=Role.CLERK))
    issued_on = month.day(LAST_READING_DAY + 1)
    _work(runs.issue_run(run=run, reviewed_round=run.round, actor=Role.APPROVER, today=issued_on))
    run.refresh_from_db()
    if run.state != BillRun.State.DONE:
        raise Refusal(f"The demo's run of {month} did not complete.", *map(str, run.holds.all()))


def _work(run: BillRun) -> BillRun:
    for chunk in run.chunks.all():
        runs.work_chunk(chunk_id=chunk.pk)
    return run
