from collections.abc import Sequence
from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from billing.forms import PricesForm
from billing.models import FeedstockFigure
from common import formatting
from common.ui.forms import DecimalField, Form
from contracts.forms.contracts import YearForm
from contracts.forms.tariffs import TariffForm
from contracts.forms.utility import TariffFileForm
from contracts.models import TariffVersion
from metering.forms.meters import IndexField, finest_places
from metering.models import Curtailment


class ReasonForm(Form):
    reason = forms.CharField(
        label=_("Reason"), max_length=200, help_text=_("It is printed in the letter to the customer.")
    )
    wide: Sequence[str] = ("reason",)


class ReadingForm(ReasonForm):
    index = IndexField(label=_("The right index"), places=finest_places)
    rolled_over = forms.BooleanField(label=_("The dial rolled over"), required=False)
    field_order = ("index", "rolled_over", "reason")


class ReissueForm(ReasonForm):
    new_deadline = forms.BooleanField(
        label=_("It could not be paid, so it gets a new deadline"),
        required=False,
        help_text=_("For example, it never arrived, or its slip was refused at the till."),
    )


class VersionForm(ReasonForm, TariffForm):
    def __init__(self, data: QueryDict | None, *, version: TariffVersion) -> None:
        super().__init__(data, version=version, correcting=True)
        self.record = f"tariffs/{version.pk}/"

    @property
    def changes(self) -> list[dict[str, Any]]:
        return [{"record": self.record, "set": {"source": self.source}}]


class VersionFileForm(ReasonForm, TariffFileForm):
    wide = ("file", "reason")

    def __init__(self, *arguments: Any, version: TariffVersion) -> None:
        super().__init__(*arguments)
        self.record = f"tariffs/{version.pk}/"

    @property
    def changes(self) -> list[dict[str, Any]]:
        return [{"record": self.record, "set": {"source": self.cleaned_data["file"]}}]


class QuantitiesForm(ReasonForm, YearForm):
    pass


class CurtailmentChoice(forms.ModelChoiceField):
    def label_from_instance(self, event: Any) -> str:
        return f"{formatting.day(event.starts_at)} {event}"


class ReductionForm(ReasonForm):
    curtailment = CurtailmentChoice(
        Curtailment.objects.order_by("-starts_at"),
        label=_("Curtailment"),
        help_text=_("If it is not listed, record it under Curtailments first."),
    )
    hourly = DecimalField(label=_("Average reduction (m³/h)"))
    field_order = ("curtailment", "hourly", "reason")


class WrongSubsidyForm(ReasonForm):
    yen_per_m3 = DecimalField(label=_("Yen per m³, with tax"), max_value=200, help_text=_("0 removes the subsidy."))
    field_order = ("yen_per_m3", "reason")


class CorrectedPricesForm(ReasonForm, PricesForm):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.stored: dict[Any, FeedstockFigure] = options["book"].by_key
        for name, field in self.fields.items():
            if name != "reason":
                field.required, field.disabled = field.initial is not None, field.initial is None

    def changed_figures(self) -> dict[str, list[int | None]]:
        pairs = ((self.stored.get(each.key), each) for each in self.figures())
        return {str(old.pk): list(new.values) for old, new in pairs if old and old.values != new.values}
