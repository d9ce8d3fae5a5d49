from billing.panels import bills, history, queues, revisions

__all__ = ["bills", "history", "queues", "revisions"]
