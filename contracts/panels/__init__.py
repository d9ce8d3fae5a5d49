from contracts.panels import dossiers, history, overview, queues

__all__ = ["dossiers", "history", "overview", "queues"]
