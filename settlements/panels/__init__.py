from settlements.panels import contracts, desk, history, papers, queues, reports

__all__ = ["contracts", "desk", "history", "papers", "queues", "reports"]
