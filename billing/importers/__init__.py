from billing.importers import parallel, prices, terms

__all__ = ["parallel", "prices", "terms"]
