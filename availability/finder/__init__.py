"""The channel finder: what can be used at a place, and why."""
