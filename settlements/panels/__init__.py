from settlements.panels import contracts, desk, history, moves, papers, queues, reports

__all__ = ["contracts", "desk", "history", "moves", "papers", "queues", "reports"]
