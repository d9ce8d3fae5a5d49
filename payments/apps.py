from django.apps import AppConfig


class PaymentsConfig(AppConfig):
    name = "payments"

    def ready(self) -> None:
        from billing.selectors import sources
        from billing.selectors.sources import credit_sql, debit_dates, extensions_in_force, unapplied_sums
        from contracts.selectors.sources import records_in_history
        from metering.selectors.sources import stoppages_at
        from payments.selectors import answers, collectors

        sources.has_overdue_part.provide(answers.has_overdue_part)
        sources.has_write_off.provide(answers.has_write_off)
        credit_sql.provide(answers.credit_sql)
        debit_dates.provide(collectors.debit_dates)
        extensions_in_force.provide(answers.extensions_in_force)
        unapplied_sums.provide(answers.unapplied_sums)
        records_in_history.provide(answers.records_in_history)
        stoppages_at.provide(answers.stoppages_at)
