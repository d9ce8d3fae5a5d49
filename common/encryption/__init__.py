"""Secrets in the database: the keys, the fields that use them, and the stored values as a whole."""
