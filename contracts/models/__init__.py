from contracts.models.contracts import Contract, ContractYear, Suspension
from contracts.models.customers import Customer, PaymentMethod, SupplyPoint
from contracts.models.utility import TariffVersion, Utility

__all__ = [
    "Contract",
    "ContractYear",
    "Customer",
    "PaymentMethod",
    "SupplyPoint",
    "Suspension",
    "TariffVersion",
    "Utility",
]
