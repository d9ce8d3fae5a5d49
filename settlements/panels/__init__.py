from settlements.panels import contracts, history, queues

__all__ = ["contracts", "history", "queues"]
