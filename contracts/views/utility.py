from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _

from common.accounts.roles import ADMINISTER, allow
from common.ui.pages import posted
from contracts.forms.utility import UtilityForm
from contracts.models import Utility
from contracts.views.dated import dated_form_page


@allow(ADMINISTER)
def utility_edit(request: HttpRequest) -> HttpResponse:
    utility = Utility.objects.first()

    def save(form: UtilityForm) -> str:
        form.save()
        return "utility" if utility else "home"

    form = UtilityForm(posted(request), instance=utility)
    return dated_form_page(request, form, title=_("The utility"), save=save, record=utility)
