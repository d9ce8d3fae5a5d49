"""Emergency curtailments, and each contract's reduction in them."""

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from api.endpoints import Call, creates, deletes, lists, operation, reads, route
from api.errors import Problem, problem
from api.fields import DecimalString, Integer
from api.listing import LARGEST_ID
from api.shapes import checked, list_of, shape, stored, typed
from common.forms import DecimalField, Form
from common.roles import KEEP
from metering.forms import CurtailmentForm
from metering.models import Curtailment, Reduction
from metering.services import curtailments

CurtailmentOut = shape("Curtailment", **stored(Curtailment, "id starts_at ends_at cause"))
CurtailmentIn = shape("CurtailmentDetails", **typed(CurtailmentForm))
ReductionOut = shape("Reduction", **stored(Reduction, "id contract hourly"))
_Given = shape(
    "NewReduction", contract=Integer(min_value=1, max_value=LARGEST_ID), hourly=DecimalString(allow_null=True)
)


class ReductionForm(Form):
    hourly = DecimalField(required=False)


@lists(CurtailmentOut)
def list_curtailments(call: Call) -> QuerySet[Curtailment]:
    """List curtailments"""
    return Curtailment.objects.all()


@creates(KEEP, CurtailmentIn, CurtailmentOut)
def create_curtailment(call: Call) -> Curtailment:
    """Record a curtailment"""
    return curtailments.save_curtailment(curtailment=checked(CurtailmentForm, call.data).instance)


@reads(CurtailmentOut)
def get_curtailment(call: Call, pk: int) -> Curtailment:
    """Read a curtailment"""
    return get_object_or_404(Curtailment, pk=pk)


@operation(KEEP, takes=CurtailmentIn, gives=CurtailmentOut)
def change_curtailment(call: Call, pk: int) -> Curtailment:
    """Change a curtailment"""
    form = checked(CurtailmentForm, call.data, instance=get_object_or_404(Curtailment, pk=pk))
    return curtailments.save_curtailment(curtailment=form.instance)


@deletes(KEEP)
def delete_curtailment(call: Call, pk: int) -> None:
    """Delete a curtailment on which no invoice rests"""
    curtailments.delete_curtailment(curtailment=get_object_or_404(Curtailment, pk=pk))


@lists(ReductionOut)
def list_reductions(call: Call, pk: int) -> QuerySet[Reduction]:
    """List a curtailment's reductions"""
    return get_object_or_404(Curtailment, pk=pk).reductions.all()


@operation(KEEP, takes=shape("Reductions", reductions=list_of(_Given, most=10_000)), status=204)
def set_reductions(call: Call, pk: int) -> None:
    """Set the average reductions of some contracts, all or none

    Null or 0 says that a contract took no part. Contracts that are not named stay as they are."""
    curtailment, hourly, places = get_object_or_404(Curtailment, pk=pk), {}, {}
    for place, row in enumerate(call.data["reductions"]):
        path = f"reductions[{place}]"
        if row["contract"] in places:
            raise problem(400, _("This is given twice."), path)
        places[row["contract"]] = path
        hourly[row["contract"]] = checked(ReductionForm, row, within=path).cleaned_data["hourly"]
    if problems := curtailments.set_reductions(curtailment=curtailment, hourly=hourly):
        raise Problem(409, [(path, problems[contract]) for contract, path in places.items() if contract in problems])


urlpatterns = [
    route("curtailments/", "curtailments", get=list_curtailments, post=create_curtailment),
    route(
        "curtailments/<int:pk>/",
        "curtailment",
        get=get_curtailment,
        patch=change_curtailment,
        delete=delete_curtailment,
    ),
    route("curtailments/<int:pk>/reductions/", "reductions", get=list_reductions, put=set_reductions),
]
