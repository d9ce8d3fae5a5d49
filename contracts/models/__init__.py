from contracts.models.contracts import Contract, ContractYear
from contracts.models.customers import Customer, PaymentMethod, SupplyPoint
from contracts.models.utility import TariffVersion, Utility

__all__ = ["Contract", "ContractYear", "Customer", "PaymentMethod", "SupplyPoint", "TariffVersion", "Utility"]
