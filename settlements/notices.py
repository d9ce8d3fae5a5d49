from datetime import timedelta

from common.pdf import render_pdf
from contracts.catalog import Catalog
from settlements.models import Renewal
from settlements.selectors import notice_deadline, term_end


def renewal_notice(renewal: Renewal) -> bytes:
    """Names and addresses are those of the day of renewal; the quantities are the year's as they now stand."""
    year, contract = renewal.year, renewal.year.contract
    tariff, quantities = Catalog().nearest(contract.tariff_code, year.first_month.last_day), year.quantities
    context = {
        **renewal.parties,
        "title": "契約更新のお知らせ",
        "renewal": renewal,
        "tariff": tariff,
        "starts_on": (year.first_month - 1).day(contract.supply_point.reading_day) + timedelta(1),
        "ends_on": term_end(year),
        "year": year,
        "notice_by": notice_deadline(year, tariff),
        "quantities": quantities,
    }
    if quantities:
        months = list(zip(quantities.months, quantities.monthly, strict=True))
        context |= {"peak_volume": quantities.peak_volume(tariff), "half_years": [months[:6], months[6:]]}
    return render_pdf("documents/renewal.html", context)
