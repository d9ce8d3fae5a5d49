from billing.importers import parallel, prices

__all__ = ["parallel", "prices"]
