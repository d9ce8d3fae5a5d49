from contracts.panels import history, overview, queues

__all__ = ["history", "overview", "queues"]
