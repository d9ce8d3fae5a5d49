from worksheets.panels import contracts, negotiations

__all__ = ["contracts", "negotiations"]
