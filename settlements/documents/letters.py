from collections.abc import Iterable
from datetime import date, timedelta

from django.utils.translation import gettext as _

from billing.domain import content
from common import formatting
from common.errors import Refusal
from common.pdf import UnprintableText, render_pdf
from common.pdf.merging import merge_pdfs
from contracts.selectors.catalog import Catalog
from contracts.selectors.utility import the_utility
from settlements.models import Renewal, Termination
from settlements.selectors.life.contracts import notice_deadline, term_end
from settlements.selectors.life.debts import debts_called_in


def renewal_notice(renewal: Renewal) -> bytes:
    """Names and addresses are those of the day of renewal; the quantities are the year's as they now stand."""
    year, contract = renewal.year, renewal.year.contract
    tariff, quantities = Catalog().nearest(contract.tariff_code, year.first_month.last_day), year.quantities
    context = {
        **renewal.parties,
        "title": "契約更新のお知らせ",
        "renewal": renewal,
        "tariff": tariff,
        "starts_on": contract.supply_point.regular_reading(year.first_month - 1) + timedelta(1),
        "ends_on": term_end(year),
        "year": year,
        "notice_by": notice_deadline(year, tariff),
        "quantities": quantities,
    }
    if quantities:
        months = list(zip(quantities.months, quantities.monthly, strict=True))
        context |= {
            "agreed": content.in_pairs(quantities.all_stated(tariff, contract.plan)),
            "half_years": [months[:6], months[6:]],
        }
    return render_pdf("documents/renewal.html", context)


def renewal_notices(renewals: Iterable[Renewal]) -> bytes:
    def notice(renewal: Renewal) -> bytes:
        try:
            return renewal_notice(renewal)
        except UnprintableText as error:
            message = _("The paper for contract %(number)s holds characters that cannot be printed: %(cause)s")
            raise Refusal(message % {"number": renewal.year.contract.number, "cause": error}) from error

    return merge_pdfs(map(notice, renewals))


def demand_letter(termination: Termination, today: date) -> bytes:
    """Asks for the debts that the termination has called in, as they stand today."""
    contract = termination.contract
    debts = debts_called_in(termination)
    utility = the_utility()
    assert contract.ends_on
    if debts is None or not debts.total:
        raise Refusal(_("Nothing is payable at once under this termination."))
    if today < contract.ends_on:
        message = _("The debts fall due when the contract ends, on %(date)s.")
        raise Refusal(message % {"date": formatting.day(contract.ends_on)})
    context = {
        **content.parties(utility, contract, Catalog().nearest(contract.tariff_code, contract.ends_on)),
        "title": "解約に伴うお支払いのお願い",
        "today": today,
        "ends_on": contract.ends_on,
        "debts": debts,
        "account": utility.transfer_account,
    }
    return render_pdf("documents/demand.html", context)
