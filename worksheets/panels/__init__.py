from worksheets.panels import contracts, desk, negotiations

__all__ = ["contracts", "desk", "negotiations"]
