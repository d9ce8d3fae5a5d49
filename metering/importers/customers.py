"""Customers with their supply points and meters, as one table: that is how other systems export them."""

from collections.abc import Iterable
from decimal import Decimal
from functools import partial
from typing import Any

from django.utils.translation import gettext_lazy as _

from common.accounts.roles import EDIT_RECORDS
from common.errors import Refusal
from common.imports.importing import Importer, Outcome, batches, register
from common.tables import FileColumn, Row, cells, units
from common.tables.checks import between, fitting, validated
from common.text import search_key
from common.ui.forms import parse_month
from contracts.forms.customers import katakana
from contracts.importers.references import CUSTOMER, customers_of, refuse_differences
from contracts.models import Customer, PaymentMethod, SupplyPoint, Use
from contracts.selectors.duplicates import KnownCustomers
from contracts.services.customers import search_text
from metering.domain import COMBINED, DEDUCTED, SEPARATE
from metering.forms.meters import LARGEST_INDEX, LARGEST_MULTIPLIER, MeterForm
from metering.models import LONG_AGO, Meter, Period
from metering.selectors.places import Places
from tariffs.volumes import cut

METHODS = {
    **dict.fromkeys(("transfer", "振込", "銀行振込"), PaymentMethod.TRANSFER.value),
    **dict.fromkeys(("slip", "払込票", "払込書", "払込み"), PaymentMethod.SLIP.value),
}
HONORIFICS = {"御中": "御中", "様": "様", "さま": "様"}
ARRANGEMENTS = {
    **dict.fromkeys((SEPARATE, "単独", "通常"), SEPARATE),
    **dict.fromkeys((COMBINED, "並列", "合算"), COMBINED),
    **dict.fromkeys((DEDUCTED, "子メーター", "差引", "差引き"), DEDUCTED),
}
USES = {
    **dict.fromkeys(("家庭用", "household"), Use.HOUSEHOLD.value),
    **dict.fromkeys(("商業用", "commercial"), Use.COMMERCIAL.value),
    **dict.fromkeys(("工業用", "industrial"), Use.INDUSTRIAL.value),
    **dict.fromkeys(("その他用", "その他", "other"), Use.OTHER.value),
}
ADDRESS_PARTS = (
    "都道府県",
    "市区町村",
    "市町村",
    "町域",
    "町名",
    "住所",
    "町名番地",
    "丁目番地",
    "番地",
    "建物名",
    "方書",
    "部屋番号",
)
optional = partial(FileColumn, required=False)


def _capacity(raw: object) -> Decimal:
    capacity: Decimal = validated(cells.decimal, MeterForm.base_fields["capacity"].clean)(raw)
    return capacity


def _pressure(raw: object) -> Decimal:
    pressure: Decimal = validated(cells.decimal, MeterForm.base_fields["pressure"].clean)(raw)
    return pressure


CUSTOMER_COLUMNS = (
    CUSTOMER,
    FileColumn(
        "name",
        "お客さま名",
        fitting(Customer, "name"),
        aliases=("お客様名", "名称", "氏名"),
        example="架空工業株式会社",
        joint=" ",
        parts=("姓", "名"),
    ),
    FileColumn(
        "kana",
        "フリガナ",
        fitting(Customer, "kana", validated(cells.text, katakana)),
        aliases=("カナ", "ふりがな"),
        example="カクウコウギョウ",
        joint=" ",
        parts=("セイ", "メイ"),
    ),
    optional("honorific", "敬称", cells.choice(HONORIFICS), example="御中"),
    FileColumn("postal_code", "郵便番号", cells.postal_code, example="000-0001"),
    FileColumn(
        "address", "住所", fitting(Customer, "address"), example="架空県見本市本町1-1", joint="", parts=ADDRESS_PARTS
    ),
    optional("attention", "部署・担当", fitting(Customer, "attention"), joint=" "),
    optional("phone", "電話番号", fitting(Customer, "phone", cells.code)),
    optional("email", "メールアドレス", fitting(Customer, "email", cells.code)),
    optional("payment_method", "支払方法", cells.choice(METHODS), example="振込"),
    optional("supply_point", "供給地点特定番号", cells.supply_point_number, example="00000000000000001"),
    optional("site_name", "使用場所名", fitting(SupplyPoint, "name"), joint=" "),
    optional("site_address", "使用場所住所", fitting(SupplyPoint, "address"), joint=""),
    optional("reading_group", "検針グループ", fitting(SupplyPoint, "reading_group", cells.code)),
    optional("reading_day", "定例検針日", between(1, 31), example="10"),
    optional("meter", "メーター番号", fitting(Meter, "serial", cells.code), example="A-0001"),
    optional(
        "index",
        "開始指示数",
        between(0, LARGEST_INDEX, cells.index_in_tenths),
        aliases=("指示数",),
        example="1000",
        unit=units.VOLUME,
    ),
    optional("digits", "桁数", between(3, 11)),
    optional("installed_on", "取付日", cells.day),
    optional("capacity", "号数", _capacity, aliases=("メーター能力",), unit=units.FLOW),
    optional("certified_until", "検定満期", parse_month, aliases=("検満", "検定有効期限")),
    optional("multiplier", "乗率", between(1, LARGEST_MULTIPLIER), aliases=("倍率",)),
    optional("pressure", "供給圧力", _pressure, aliases=("圧力",), unit=units.KILOPASCALS),
    optional("arrangement", "計量区分", cells.choice(ARRANGEMENTS)),
    optional("use", "用途区分", cells.choice(USES), example="工業用"),
)
_CUSTOMER = ("name", "kana", "honorific", "postal_code", "address", "attention", "phone", "email", "payment_method")
_SITE = {"name": "site_name", "address": "site_address", "reading_group": "reading_group", "reading_day": "reading_day"}
_PARTICULARS = ("digits", "installed_on", "capacity", "certified_until", "multiplier", "pressure", "arrangement")
_METER = {"initial_index": "index", **{name: name for name in _PARTICULARS}}


def _given(values: dict[str, Any], keys: dict[str, str]) -> dict[str, Any]:
    return {name: values[key] for name, key in keys.items() if values[key] is not None}


def _require(values: dict[str, Any], *keys: str) -> None:
    for key in keys:
        if values[key] is None:
            raise Refusal(_("This is needed for the row's supply point or meter."), field=key)


class _Batch:
    def __init__(self, rows: list[Row]) -> None:
        points = SupplyPoint.objects.filter(number__in={row.values["supply_point"] for row in rows})
        self.customers = customers_of(rows)
        self.sites = {site.number: site for site in points.select_related("customer")}
        meters = Meter.objects.filter(supply_point__in=points).select_related("supply_point")
        self.meters = {(meter.supply_point.number, meter.search_text): meter for meter in meters}
        read = Period.objects.filter(supply_point__in=points).values_list("supply_point", flat=True)
        self.sites_read = set(read.distinct())
        self.places = Places()
        self.given_a_use: list[SupplyPoint] = []

    def accept(self, values: dict[str, Any]) -> bool:
        known = self._count()
        customer = self._customer(values)
        if any(values[key] is not None for key in ("supply_point", "meter", "index")):
            site = self._site(customer.survivor, values)
            if values["meter"] is not None or values["index"] is not None:
                self._meter(site, values)
            if values["use"] and not site.use:
                site.use = values["use"]
                self.given_a_use.append(site)
        return self._count() > known

    def _count(self) -> int:
        return len(self.customers) + len(self.sites) + len(self.meters) + len(self.given_a_use)

    def _customer(self, values: dict[str, Any]) -> Customer:
        given = _given(values, {name: name for name in _CUSTOMER})
        customer = self.customers.setdefault(values["customer"], Customer(number=values["customer"], **given))
        if customer.payment_method == PaymentMethod.DEBIT:
            given.pop("payment_method", None)
        refuse_differences(customer, given)
        return customer

    def _site(self, customer: Customer, values: dict[str, Any]) -> SupplyPoint:
        _require(values, "supply_point", "reading_day")
        number, given = values["supply_point"], _given(values, _SITE)
        new = SupplyPoint(number=number, customer=customer, **{"address": customer.address, **given})
        site = self.sites.setdefault(number, new)
        refuse_differences(site.customer, {"number": customer.number}, {"number": "customer"})
        refuse_differences(site, given, _SITE)
        if site.use and values["use"]:
            refuse_differences(site, {"use": values["use"]})
        return site

    def _meter(self, site: SupplyPoint, values: dict[str, Any]) -> None:
        _require(values, "meter", "index")
        key, given = (site.number, search_key(values["meter"])), _given(values, _METER)
        if isinstance(index := values["index"], Decimal) and index != getattr(
            self.meters.get(key), "initial_index", None
        ):
            places = self.places.at(site.pk, values["installed_on"] or LONG_AGO) if site.pk else self.places.finest
            given["initial_index"] = cut(index, places)
        if values["digits"] and values["index"] >= 10 ** values["digits"]:
            raise Refusal(_("The meter's index has more digits than this."), field="digits")
        if key not in self.meters and site.pk in self.sites_read:
            raise Refusal(_("This supply point already has readings, so add the meter on its page."), field="meter")
        new = Meter(
            supply_point=site, serial=values["meter"], search_text=key[1], **{"installed_on": LONG_AGO, **given}
        )
        refuse_differences(self.meters.setdefault(key, new), given, _METER)

    def save(self) -> None:
        customers = [customer for customer in self.customers.values() if not customer.pk]
        for customer in customers:
            customer.search_text = search_text(customer)
        Customer.objects.bulk_create(customers)
        # The one thing that a file may add to a known site: without it, each would have to be edited by hand.
        for use in {site.use for site in self.given_a_use}:
            known = [site.pk for site in self.given_a_use if site.pk and site.use == use]
            SupplyPoint.objects.filter(pk__in=known, use="").update(use=use)
        SupplyPoint.objects.bulk_create(site for site in self.sites.values() if not site.pk)
        Meter.objects.bulk_create(meter for meter in self.meters.values() if not meter.pk)


def _warn_of_duplicates(rows: list[Row], batch: _Batch, known: KnownCustomers, outcome: Outcome) -> None:
    new = {number: customer for number, customer in batch.customers.items() if not customer.pk}
    for row in rows:
        if customer := new.pop(row.values["customer"], None):
            for warning in known.add(customer):
                outcome.warn(row.number, "name", warning)


def save_customers(rows: Iterable[Row], outcome: Outcome) -> None:
    known = KnownCustomers(Customer.objects.all())
    for some in batches(rows):
        batch = _Batch(some)
        outcome.take(some, batch.accept)
        _warn_of_duplicates(some, batch, known, outcome)
        batch.save()


register(
    Importer(
        "customers",
        _("Import customers"),
        _("One row for each meter, with its customer and supply point. The opening index is the old system's latest."),
        CUSTOMER_COLUMNS,
        EDIT_RECORDS,
        save_customers,
        "customers",
        order=10,
    )
)
