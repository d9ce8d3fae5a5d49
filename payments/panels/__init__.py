from payments.panels import banks, history, ledger, reminders

__all__ = ["banks", "history", "ledger", "reminders"]
