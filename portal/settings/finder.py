"""The channel finder."""
