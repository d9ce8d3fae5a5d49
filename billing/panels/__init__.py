from billing.panels import bills, covers, history, queues, revisions, terms

__all__ = ["bills", "covers", "history", "queues", "revisions", "terms"]
