from django.utils.translation import gettext as _

from common.database.numbering import draw_numbers
from common.errors import Refusal, refusing
from payments.models import Collector


def save_collector(*, collector: Collector) -> Collector:
    """A bank's accounts go into one file only. Requests already made stay as they were sent."""
    with refusing({"one_collector_a_name": _("Another bank or agency has this name.")}):
        draw_numbers("debits", 0)  # The lock that a request takes.
        others = Collector.objects.exclude(pk=collector.pk)
        if other := others.filter(bank_codes__overlap=collector.bank_codes).first():
            codes = " ".join(code for code in collector.bank_codes if code in other.bank_codes)
            message = _("%(name)s already debits accounts at %(codes)s. Remove that there first.")
            raise Refusal(message % {"name": other.name, "codes": codes}, field="bank_codes")
        collector.save()
    return collector
