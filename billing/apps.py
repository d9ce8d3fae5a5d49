from django.apps import AppConfig


class BillingConfig(AppConfig):
    name = "billing"

    def ready(self) -> None:
        from billing.selectors import answers
        from contracts.selectors.sources import year_is_billed
        from metering.selectors.sources import is_invoiced, live_invoice, was_ever_invoiced

        year_is_billed.provide(answers.year_is_billed)
        is_invoiced.provide(answers.is_invoiced)
        live_invoice.provide(answers.live_invoice)
        was_ever_invoiced.provide(answers.was_ever_invoiced)
