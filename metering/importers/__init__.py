from metering.importers import customers, readings

__all__ = ["customers", "readings"]
