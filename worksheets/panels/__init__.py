from worksheets.panels import contracts

__all__ = ["contracts"]
