from billing.panels import bills, queues, revisions

__all__ = ["bills", "queues", "revisions"]
