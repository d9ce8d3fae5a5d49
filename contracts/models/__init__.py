from contracts.models.addressees import Addressee
from contracts.models.contracts import Contract, ContractYear, Suspension
from contracts.models.customers import Customer, PaymentMethod, SupplyPoint, Use
from contracts.models.dossiers import Attachment, Contact, Dossier, Note
from contracts.models.utility import TariffVersion, Utility

__all__ = [
    "Addressee",
    "Attachment",
    "Contact",
    "Contract",
    "ContractYear",
    "Customer",
    "Dossier",
    "Note",
    "PaymentMethod",
    "SupplyPoint",
    "Suspension",
    "TariffVersion",
    "Use",
    "Utility",
]
