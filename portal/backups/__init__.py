"""Backups: every table in one zip file, which either kind of database can restore."""
