"""Attributes and numbered members of h5py groups."""

import re
from typing import Any

import numpy as np

from twinband.read.values import Attributes, text


def attributes(parent: Any, *names: str) -> Attributes:
    """The attributes of ``parent`` and of these subgroups, one-element arrays made scalar."""
    merged = {}
    for group in (parent, *(parent[name] for name in names if name in parent)):
        for key, value in group.attrs.items():
            if isinstance(value, np.ndarray) and value.size == 1:
                value = value.flat[0]
            merged[key] = text(value) if isinstance(value, bytes | str) else value
    return merged


def numbered(parent: Any, prefix: str) -> list[Any]:
    """Members such as scan0, scan1 … scan10, in the order of their numbers, which may skip."""
    names = [name for name in parent if re.fullmatch(rf"{prefix}\d+", name)]
    return [parent[name] for name in sorted(names, key=lambda name: int(name[len(prefix) :]))]
