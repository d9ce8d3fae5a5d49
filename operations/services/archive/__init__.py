"""Backups: the file format, writing one, and restoring one."""
