"""The rules of gas tariffs as plain Python: pure functions from frozen values to an amount and its working."""

import old_names  # noqa: F401
