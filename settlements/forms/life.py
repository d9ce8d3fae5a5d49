from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from common.ui.forms import DayField, Form, ModelForm, MonthFormField
from contracts.forms.contracts import QUANTITY_FIELDS, QuantityFields, YearForm
from contracts.forms.plans import rate_plan_field
from contracts.forms.references import CustomerField
from contracts.models import Contract, Suspension
from contracts.selectors.catalog import Catalog
from metering.forms.meters import IndexField, finest_places
from settlements.models import Cause, Termination
from settlements.selectors.life.contracts import causes_of_change, is_early
from settlements.selectors.life.last_days import last_day, successor_first_month
from settlements.services.life.terminations import Ending
from tariffs.months import Month
from tariffs.quantities import Quantities
from tariffs.schema import Tariff
from tariffs.termination import causes_of


class RenewalForm(YearForm):
    reason_below_floor = forms.CharField(
        label=_("Reason for staying below the floor"),
        required=False,
        max_length=200,
        help_text=_("An excess that was waived on an undertaking is then billed."),
    )
    wide = ("reason_below_floor",)


class ChangeForm(YearForm):
    reason = forms.CharField(label=_("Reason"), max_length=200)
    extends_term = forms.BooleanField(
        label=_("The term is extended to the end of the new year"),
        required=False,
        help_text=_("Otherwise the customer may still leave without a fee on the day first agreed."),
    )
    wide = ("reason",)

    def __init__(self, *arguments: Any, first_month: Month, tariff: Tariff, **options: Any) -> None:
        super().__init__(*arguments, first_month=first_month, **options)
        causes = [(cause.value, cause.label) for cause in causes_of_change(tariff)]
        self.fields["cause"] = forms.ChoiceField(label=_("Ground"), choices=causes)
        self.fields["first_month"] = MonthFormField(label=_("First month on the new quantities"))
        self.order_fields(["first_month"])
        self.initial["first_month"] = first_month
        self.begin_in(self.typed("first_month") or first_month)


class SuspensionForm(ModelForm):
    wide = ("reason",)

    class Meta(ModelForm.Meta):
        model = Suspension
        fields = ("starts_on", "ends_on", "reason")


class SuccessionForm(Form):
    successor = CustomerField(
        label=_("The new holder's customer number"),
        help_text=_("Register them under Customers first, if they are new."),
    )
    effective_on = DayField(label=_("Effective date"))
    reason = forms.CharField(label=_("Reason"), max_length=200)
    wide = ("reason",)


class TerminationForm(QuantityFields, ModelForm):
    requested_for = DayField(label=_("Last day of supply"))
    wide = ("reason", "rate_plan", "temporary")

    class Meta(ModelForm.Meta):
        model = Termination
        fields = (
            "cause",
            "reason",
            "temporary",
            "afterwards",
            "mains_share",
            "mains_completed_on",
            "ineligible_since",
            "notified_on",
            "notified_by_retailer",
        )

    def __init__(self, *arguments: Any, contract: Contract, today: date, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.contract, self.catalog = contract, Catalog()
        day = self.typed("requested_for") or today
        self.tariff = tariff = self.catalog.nearest(contract.tariff_code, day)
        causes = [*causes_of(tariff), *([] if tariff.category == "general" else [Cause.EXPIRY])]
        labels = {cause: Cause(cause).label for cause in causes}
        if Cause.BREACH in labels:
            labels[Cause.CUSTOMER] = _("The customer's choice")
        self.fields["cause"] = forms.ChoiceField(label=_("Ground"), choices=list(labels.items()))
        self.fields["rate_plan"] = rate_plan_field(
            self.catalog, label=_("The new contract's rate plan"), chosen=contract.tariff_code, required=False
        )
        if tariff.termination.at_regular_reading:
            self.fields["requested_for"].label = _("Notice received on")
            self.fields["requested_for"].help_text = _("The contract ends at the first regular reading from that day.")
        if (notice := tariff.termination.notice) and notice.switch_days:
            hint = _("Otherwise a switch needs notice %(days)s days ahead (%(clause)s).")
            self.fields["notified_by_retailer"].help_text = hint % {"days": notice.switch_days, "clause": notice.clause}
        offered = {
            "mains_share": tariff.termination.mains,
            "mains_completed_on": tariff.termination.mains,
            "ineligible_since": tariff.termination.back_billing,
            # A later application may be for any tariff, whichever one ends here.
            "temporary": tariff.category != "general",
            "notified_on": notice and not tariff.termination.at_regular_reading,
            "notified_by_retailer": notice and notice.switch_days,
        }
        for name in (name for name, rule in offered.items() if not rule):
            del self.fields[name]
        self.meters = list(contract.supply_point.meters.filter(removed_on=None).order_by("pk"))
        final_index = _("Final index")
        for meter in self.meters:
            label = f"{final_index} {meter}"
            self.fields[f"meter_{meter.pk}"] = IndexField(label=label, required=False, places=finest_places)
        self.next_month = successor_first_month(contract, last_day(contract, tariff, day))
        self.add_quantity_fields(self.next_month, self.typed_asked(self.catalog, self.next_month))
        if not self.needs_quantities:
            for name in (*QUANTITY_FIELDS, *(field.name for field in self.single_fields())):
                self.fields[name].required = False
        self.sections = (
            ("", ("requested_for", "cause", "reason", "temporary", "ineligible_since")),
            (_("Notice, if the customer chooses to leave"), ("notified_on", "notified_by_retailer")),
            (_("Final reading, if already taken"), [f"meter_{meter.pk}" for meter in self.meters]),
            (_("Mains built for this supply"), ("mains_share", "mains_completed_on")),
            (_("Afterwards"), ("afterwards", "rate_plan")),
        )

    @property
    def new_plan(self) -> tuple[str, str] | None:
        if self.typed("afterwards") != Termination.Afterwards.NEW_CONTRACT or not self.typed("rate_plan"):
            return None
        code, _slash, plan = self.typed("rate_plan").partition("/")
        return code, plan

    @property
    def needs_quantities(self) -> bool:
        return self.new_plan is not None and bool(self.asked)

    @property
    def quantities(self) -> Quantities | None:
        return self.typed_quantities(self.next_month) if self.needs_quantities else None

    def clean(self) -> None:
        if self.new_plan:
            self.check_quantities(self.quantities, self.new_plan[1])
        given, notice = self.cleaned_data, self.tariff.termination.notice
        lacks_notice = given.get("cause") == Cause.CUSTOMER and "notified_on" in given and not given["notified_on"]
        if notice and lacks_notice and (day := given.get("requested_for")) and is_early(self.contract, day):
            message = _("Leaving before the term ends needs notice (%(clause)s). Enter the day it was received.")
            self.add_error("notified_on", message % {"clause": notice.clause})

    def ending(self) -> Ending:
        indexes = {meter.serial: self.cleaned_data[f"meter_{meter.pk}"] for meter in self.meters}
        given = {serial: index for serial, index in indexes.items() if index is not None}
        return Ending(self.instance, self.cleaned_data["requested_for"], given, self.new_plan, self.quantities)
