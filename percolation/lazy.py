"""Package attributes that import their module on first use (PEP 562)."""

from collections.abc import Callable
from importlib import import_module


def lazy_exports(package: str, names: dict[str, list[str]]) -> tuple[Callable[[str], object], Callable[[], list[str]]]:
    """The `__getattr__` and `__dir__` of a package, from the names that each module provides."""
    home = {name: module for module, provided in names.items() for name in provided}

    def attribute(name: str) -> object:
        if name not in home:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        module = import_module(home[name])
        return module if home[name].endswith(f".{name}") else getattr(module, name)

    return attribute, lambda: sorted(home)
