"""Looking after an installation: verifying its books, backing it up and restoring it."""
