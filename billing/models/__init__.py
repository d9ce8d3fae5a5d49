from billing.models.free_months import FreeMonth
from billing.models.invoices import Invoice, InvoicePdf, OpenItem, PendingCharge
from billing.models.mail import InvoiceMail
from billing.models.moving_in import ParallelAmount, PriorBill
from billing.models.prices import FeedstockFigure, Fuel, Subsidy
from billing.models.runs import BillRun, Chunk, Draft, DraftChoice, Hold, Revision, UsageConfirmation

__all__ = [
    "BillRun",
    "Chunk",
    "Draft",
    "DraftChoice",
    "FeedstockFigure",
    "FreeMonth",
    "Fuel",
    "Hold",
    "Invoice",
    "InvoiceMail",
    "InvoicePdf",
    "OpenItem",
    "ParallelAmount",
    "PendingCharge",
    "PriorBill",
    "Revision",
    "Subsidy",
    "UsageConfirmation",
]
