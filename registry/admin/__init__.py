from registry.admin import desk, imports  # noqa: F401
