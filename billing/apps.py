from django.apps import AppConfig


class BillingConfig(AppConfig):
    name = "billing"

    def ready(self) -> None:
        from billing.selectors import answers, unbilled
        from contracts.selectors.sources import last_billed_day, year_is_billed
        from metering.selectors.sources import is_invoiced, live_invoice, unbilled_charges, was_ever_invoiced

        year_is_billed.provide(answers.year_is_billed)
        last_billed_day.provide(answers.last_billed_day)
        is_invoiced.provide(answers.is_invoiced)
        live_invoice.provide(answers.live_invoice)
        was_ever_invoiced.provide(answers.was_ever_invoiced)
        unbilled_charges.provide(unbilled.unbilled_charges)
