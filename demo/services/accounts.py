"""What goes to the accountant, and to the authorities."""

from collections.abc import Iterator

from contracts.models import Use
from demo.domain import DemoAccount
from payments.documents.reports import accrual_workbook, returns_workbook
from payments.documents.tax_journal import tax_journal_csv, yayoi_csv
from payments.selectors.accrual import accrual_at_end_of
from payments.selectors.returns import monthly_return
from tariffs.months import Month

# By a word in the name. Every other account is a factory.
_TRADES = {
    Use.HOUSEHOLD: "住宅",
    Use.OTHER: "病院 福祉会 学園 給食センター 研究所",
    Use.COMMERCIAL: "ホテル データセンター 温浴 スポーツ クリーニング 冷暖房 百貨店 旅館 食堂 理容室 書店 物流",
}


def use_of(account: DemoAccount) -> Use:
    named = (use for use, words in _TRADES.items() if any(word in account.name for word in words.split()))
    return next(named, Use.INDUSTRIAL)


def accounts_documents(month: Month) -> Iterator[tuple[str, bytes]]:
    for each in (month - 1, month):
        yield f"returns-{each}.xlsx", returns_workbook(monthly_return(each))
    yield f"accrual-{month}.xlsx", accrual_workbook(accrual_at_end_of(month))
    yield f"journal-tax-{month}.csv", tax_journal_csv(month)
    yield f"journal-yayoi-{month}.csv", yayoi_csv(month)
