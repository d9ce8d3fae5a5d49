from payments.panels import banks, history, ledger

__all__ = ["banks", "history", "ledger"]
