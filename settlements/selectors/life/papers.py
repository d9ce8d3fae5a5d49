"""Which statutory papers have been delivered, and what the customer has consented to."""

from datetime import date

from django.db.models import Exists, OuterRef, QuerySet

from contracts.models import Contract
from settlements.models import Consent, Delivery, Paper, PaperFile, Succession


def file_of(contract: Contract) -> PaperFile:
    """Unsaved where nothing has been recorded, as for an imported contract."""
    return PaperFile.objects.filter(contract=contract).first() or PaperFile(contract=contract)


def deliveries_in(file: PaperFile) -> list[Delivery]:
    if file.pk is None:
        return []
    return list(file.deliveries.defer("pdf").select_related("delivered_by").order_by("delivered_on", "pk"))


def consents_in(file: PaperFile) -> list[Consent]:
    return list(file.consents.order_by("given_on", "pk")) if file.pk else []


def holding_on(consents: list[Consent], day: date) -> list[Consent]:
    """Of one file's consents. A former holder's does not bind the successor."""
    if not (standing := [each for each in consents if not each.withdrawn_on and each.given_on <= day]):
        return []
    successions = Succession.objects.filter(contract__paper_file=standing[0].file_id, effective_on__lte=day)
    since = max(successions.values_list("effective_on", flat=True), default=date.min)
    return [each for each in standing if since <= each.given_on]


def has_consent(file: PaperFile, to: str, day: date) -> bool:
    return any(each.to == to for each in holding_on(consents_in(file), day))


def files_lacking_papers() -> QuerySet[PaperFile]:
    """Those of new contracts, each with `has_before` and `has_after`."""
    delivered = Delivery.objects.filter(
        file=OuterRef("pk"),
        withdrawn_on=None,
        tariff_code=OuterRef("contract__tariff_code"),
        plan=OuterRef("contract__plan"),
    )
    files = PaperFile.objects.filter(is_new=True, contract__voided=False).annotate(
        has_before=Exists(delivered.filter(paper=Paper.BEFORE)), has_after=Exists(delivered.filter(paper=Paper.AFTER))
    )
    return files.exclude(has_before=True, has_after=True)
