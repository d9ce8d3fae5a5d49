"""The rules of gas tariffs as plain Python: pure functions from frozen values to an amount and its working."""
