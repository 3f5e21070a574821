"""Public names that are imported on first use, so that a job loads only what it runs."""

import sys
from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any


def lazy_names(package: str, homes: Mapping[str, str], packages: str = "") -> Callable[[str], Any]:
    """A module ``__getattr__`` that finds each name in its home module inside ``package``.

    ``packages`` names the subpackages that need no import of their own. ``dir()`` and tab
    completion show these and the public names.

    >>> import twinband
    >>> {"load_results", "correct"} <= set(dir(twinband)), twinband.correct.__name__
    (True, 'twinband.correct')
    """
    namespace = vars(sys.modules[package])
    shown = {name for name in namespace if name.startswith("__")} | set(packages.split())
    namespace["__dir__"] = lambda: sorted(shown | set(namespace["__all__"]))

    def find(name: str) -> Any:
        if name in packages.split():
            return import_module(f"{package}.{name}")
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(f"{package}.{homes[name]}"), name)

    return find
