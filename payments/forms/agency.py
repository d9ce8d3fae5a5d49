import re
import unicodedata

from django.utils.translation import gettext_lazy as _

from common.ui.forms import ModelForm
from payments.domain.agency import WIDTHS, Layout
from payments.models import AgencyLayout

CODES = ("provisional_code", "final_code", "withdrawn_code")
LONGEST_RECORD = 1000


class AgencyLayoutForm(ModelForm):
    sections = (
        ("", ("length",)),
        (_("First byte of each field, counted from 1"), tuple(WIDTHS)),
        (_("Codes for the kind of report"), CODES),
    )

    class Meta(ModelForm.Meta):
        model = AgencyLayout
        fields = "__all__"

    def clean(self) -> None:
        super().clean()
        if not self.errors:
            self._check_codes()
        if not self.errors:
            self._check_positions(Layout(**self.cleaned_data))

    def _check_codes(self) -> None:
        taken = set()
        for name in CODES:
            code = self.cleaned_data[name] = unicodedata.normalize("NFKC", self.cleaned_data[name])
            if not re.fullmatch("[0-9]{2}", code):
                self.add_error(name, _("Enter exactly %(count)s digits.") % {"count": 2})
            elif code in taken:
                self.add_error(name, _("Each kind of report needs its own code."))
            taken.add(code)

    def _check_positions(self, layout: Layout) -> None:
        if layout.length > LONGEST_RECORD:
            self.add_error("length", _("Enter %(limit)s or less.") % {"limit": LONGEST_RECORD})
        widths = layout.widths()
        for name in (each for each in WIDTHS if each in widths):
            if widths[f"before {name}"] < 0:
                self.add_error(name, _("This overlaps the field before it."))
            elif getattr(layout, name) + widths[name] - 1 > layout.length:
                self.add_error(name, _("This runs past the end of the record."))
