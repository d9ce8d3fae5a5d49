from billing.panels import bills, history, queues, revisions, terms

__all__ = ["bills", "history", "queues", "revisions", "terms"]
