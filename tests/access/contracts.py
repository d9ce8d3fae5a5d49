from contracts.models import TariffVersion
from contracts.services.dossiers import own_dossier
from tests.access.routes import (
    ADMIN,
    ALL_BUT_VIEWER,
    APPROVER_ADMIN,
    CLERK_ADMIN,
    CLERK_APPROVER_ADMIN,
    SALES_CLERK_ADMIN,
    SIGNED_IN,
    Route,
    button,
)
from tests.contracts.dossiers import add_attachment, add_note
from tests.support.builders import make_contract

ROUTES = {
    "addressees": Route(SIGNED_IN, "customer"),
    "addressee-edit": Route(SALES_CLERK_ADMIN, "customer site"),
    "addressee-delete": button(SALES_CLERK_ADMIN, "addressee"),
    "cover-set": button(SALES_CLERK_ADMIN, "customer"),
    "utility": Route(ADMIN),
    "tariffs": Route(SIGNED_IN),
    "tariff-new": Route(CLERK_ADMIN),
    "tariff": Route(SIGNED_IN, "tariff"),
    "tariff-patterns": Route(CLERK_ADMIN),
    "tariff-pattern": Route(CLERK_ADMIN, "pattern"),
    "tariff-general": Route(CLERK_ADMIN),
    "tariff-revise": Route(CLERK_ADMIN, "tariff"),
    "tariff-approve": button(APPROVER_ADMIN, "tariff"),
    "tariff-offer": button(APPROVER_ADMIN, "tariff"),
    "tariff-discard": button(CLERK_APPROVER_ADMIN, "tariff"),
    "customers": Route(SIGNED_IN),
    "customer-new": Route(SALES_CLERK_ADMIN),
    "customer-named": Route(SIGNED_IN),
    "customer": Route(SIGNED_IN, "customer"),
    "customer-timeline": Route(SIGNED_IN, "customer"),
    "customer-edit": Route(SALES_CLERK_ADMIN, "customer"),
    "customers-hand-over": Route(SALES_CLERK_ADMIN),
    "customer-add": Route(ALL_BUT_VIEWER, "customer kind_of_record"),
    "note-edit": Route(ALL_BUT_VIEWER, "note"),
    "note-delete": button(ALL_BUT_VIEWER, "note"),
    "follow-up-done": button(ALL_BUT_VIEWER, "note"),
    "follow-up-undone": button(ALL_BUT_VIEWER, "note"),
    "follow-ups": Route(SIGNED_IN),
    "contact-edit": Route(ALL_BUT_VIEWER, "contact"),
    "contact-delete": button(ALL_BUT_VIEWER, "contact"),
    "attachment": Route(ALL_BUT_VIEWER, "attachment"),
    "attachment-edit": Route(ALL_BUT_VIEWER, "attachment"),
    "supply-point-new": Route(SALES_CLERK_ADMIN, "customer"),
    "supply-point": Route(SIGNED_IN, "site"),
    "supply-point-edit": Route(SALES_CLERK_ADMIN, "site"),
    "contract-new": Route(SALES_CLERK_ADMIN, "site"),
    "contracts": Route(SIGNED_IN),
    "contract": Route(SIGNED_IN, "contract"),
    "contract-edit": Route(SALES_CLERK_ADMIN, "contract"),
    "contract-delete": button(SALES_CLERK_ADMIN, "contract"),
    "year-edit": Route(SALES_CLERK_ADMIN, "year"),
}


def add_samples(samples):
    samples.pattern = "time-of-day"
    samples.tariff = TariffVersion.objects.get(code="okayama-cogen")
    samples.contract = contract = make_contract()
    samples.customer, samples.site, samples.year = contract.customer, contract.supply_point, contract.years.get()
    dossier, samples.kind_of_record = own_dossier(contract.customer), "attachment"
    samples.note, samples.attachment = add_note(dossier, samples.sales), add_attachment(dossier, samples.sales)
    samples.contact = dossier.contacts.create(name="見本 担当者")
    samples.addressee = samples.customer.addressees.create(
        supply_point=samples.site, postal_code="000-0002", address="架空県見本市2-2"
    )
