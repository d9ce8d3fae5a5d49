from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.translation import gettext as _

from common.accounts.roles import ADMINISTER, ENTER_BILLING, allow
from common.ui.bodies import takes_file
from common.ui.pages import form_page, posted
from payments.forms.agency import AgencyLayoutForm
from payments.forms.banks import LARGEST_FILE_MB
from payments.models import AgencyLayout, BankJob
from payments.views.banks.bank_jobs import import_page


@allow(ENTER_BILLING)
@takes_file(LARGEST_FILE_MB * 2**20)
def agency_import(request: HttpRequest) -> HttpResponse:
    return import_page(
        request,
        BankJob.Kind.AGENCY,
        title=_("Import the agency's file"),
        intro=_(
            "Provisional, final and withdrawn payments at convenience stores. "
            "Files may come in any order: nothing is booked twice."
        ),
        back=reverse("transfers"),
    )


@allow(ADMINISTER)
def layout_edit(request: HttpRequest) -> HttpResponse:
    def save(form: AgencyLayoutForm) -> str:
        form.save()
        return "agency-layout"

    stored = AgencyLayout.objects.first()
    return form_page(
        request,
        AgencyLayoutForm(posted(request), instance=stored),
        title=_("Layout of the agency's file"),
        intro=_(
            "Take these from your collection agency's specification. Two known layouts have the barcode, "
            "the store and the day of remittance at 17, 64 and 81, or at 16, 63 and 78."
        ),
        save=save,
        record=stored,
        back=reverse("transfers"),
    )
