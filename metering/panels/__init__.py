from metering.panels import interruptions, usage

__all__ = ["interruptions", "usage"]
