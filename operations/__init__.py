"""Looking after an installation: verifying its books, backing it up and restoring it."""

import old_names  # noqa: F401
