from django.apps import AppConfig


class MeteringConfig(AppConfig):
    name = "metering"

    def ready(self) -> None:
        from contracts.selectors import sources
        from metering.selectors import answers

        sources.has_readings.provide(answers.has_readings)
        sources.customers_with_meter.provide(answers.customers_with_meter)
