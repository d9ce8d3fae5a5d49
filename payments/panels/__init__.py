from payments.panels import banks, counter, history, ledger, reminders

__all__ = ["banks", "counter", "history", "ledger", "reminders"]
