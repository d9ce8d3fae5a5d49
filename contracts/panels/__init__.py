from contracts.panels import overview, queues

__all__ = ["overview", "queues"]
