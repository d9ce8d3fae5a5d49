from settlements.panels import contracts, desk, history, queues, reports

__all__ = ["contracts", "desk", "history", "queues", "reports"]
