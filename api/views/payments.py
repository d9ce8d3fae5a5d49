"""Receipts, their reversal, and a customer's ledger."""

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from api import filters
from api.framework.errors import problem
from api.framework.validation import referred_record, valid_form
from api.serializers.approvals import WaitingSerializer
from api.serializers.payments import EntrySerializer, LedgerSerializer, ReceiptSerializer, ReversalSerializer
from api.views.base import ApiView, ListView, idempotent
from billing.models import Invoice
from common import clock
from common.accounts.roles import ENTER_BILLING, READ, RUN_BILLING
from contracts.models import Customer
from payments.forms.ledger import ReceiptForm, ReversalForm
from payments.models import Entry
from payments.selectors.ledger import ledger_of
from payments.services.ledger.entries import record_receipt, reverse


class CreateReceipt(ApiView):
    roles = {"post": ENTER_BILLING}
    serializer_class = EntrySerializer

    @extend_schema(
        operation_id="create_receipt",
        request=ReceiptSerializer,
        responses={201: EntrySerializer, 202: WaitingSerializer},
    )
    @idempotent(status=201)
    def post(self, request: Request) -> Response:
        """Book a receipt, and set it against the customer's invoices"""
        data = self.validated(ReceiptSerializer)
        customer = referred_record(Customer, data, "customer").survivor
        form = valid_form(ReceiptForm, data, customer=customer)
        if data.get("invoice_ids") and "invoice_ids" not in form.fields:
            raise problem(400, _("Nothing is owed."), "invoice_ids")
        bank_fee = form.cleaned_data["bank_fee"] or 0
        receipt = record_receipt(receipt=form.receipt(customer), bank_fee=bank_fee, today=clock.today())
        return self.respond(Entry.objects.get(pk=receipt.pk))


class EntryList(ListView):
    roles = {"get": READ}
    queryset = Entry.objects.all()
    serializer_class = EntrySerializer
    filterset_class = filters.EntryFilters

    @extend_schema(operation_id="list_entries")
    def get(self, request: Request) -> Response:
        """List receipts and other ledger entries"""
        return self.list(request)


class EntryDetail(ApiView):
    roles = {"get": READ}
    queryset = Entry.objects.all()
    serializer_class = EntrySerializer

    @extend_schema(operation_id="get_entry")
    def get(self, request: Request, pk: int) -> Response:
        """Read a ledger entry"""
        return self.respond(self.get_object())


class ReverseEntry(ApiView):
    roles = {"post": RUN_BILLING}
    queryset = Entry.objects.all()
    serializer_class = EntrySerializer

    @extend_schema(
        operation_id="reverse_entry",
        request=ReversalSerializer,
        responses={201: EntrySerializer, 202: WaitingSerializer},
    )
    @idempotent(status=201)
    def post(self, request: Request, pk: int) -> Response:
        """Cancel a wrong entry with its opposite"""
        data = self.validated(ReversalSerializer)
        entry, form = self.get_object(), valid_form(ReversalForm, data)
        reversal = Entry.objects.get(pk=reverse(entry=entry, today=clock.today(), **form.cleaned_data).pk)
        return self.respond(reversal)


class CustomerLedger(ApiView):
    roles = {"get": READ}
    queryset = Customer.objects.all()
    serializer_class = LedgerSerializer

    @extend_schema(operation_id="get_ledger")
    def get(self, request: Request, pk: int) -> Response:
        """Read a customer's ledger, newest first"""
        lines = ledger_of(self.get_object())
        account = {
            "balance": lines[0].balance if lines else 0,
            "lines": [
                {**vars(line), "kind": line.record.kind, "invoice": None, "entry": None}
                | {"invoice" if isinstance(line.record, Invoice) else "entry": line.record.pk}
                for line in lines
            ],
        }
        return self.respond(account)
