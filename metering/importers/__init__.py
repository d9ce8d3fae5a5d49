from metering.importers import customers, load, maxima, readings

__all__ = ["customers", "load", "maxima", "readings"]
