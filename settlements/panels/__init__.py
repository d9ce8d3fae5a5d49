from settlements.panels import contracts, desk, history, queues

__all__ = ["contracts", "desk", "history", "queues"]
