from django.apps import AppConfig


class ContractsConfig(AppConfig):
    name = "contracts"

    def ready(self) -> None:
        from common.ui import todo
        from contracts.selectors import answers

        todo.is_large_book.provide(answers.is_large_book)
