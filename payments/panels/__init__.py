from payments.panels import banks, ledger

__all__ = ["banks", "ledger"]
