from metering.panels import usage

__all__ = ["usage"]
