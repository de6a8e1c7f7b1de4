from registry.admin import accounts, certified, history, imports, orders, queue  # noqa: F401
