from contracts.importers import contracts

__all__ = ["contracts"]
