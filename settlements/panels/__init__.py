from settlements.panels import contracts, queues

__all__ = ["contracts", "queues"]
