"""What a caller may hand over as radar data."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Protocol, TypeAlias

if TYPE_CHECKING:
    import xarray as xr

    from twinband.read.values import Attributes


class PyartRadar(Protocol):
    fields: dict[str, "Attributes"]
    sweep_start_ray_index: "Attributes"


@dataclass(frozen=True, order=True)
class Held:
    """Radar data under a name, which stands where a file's path would."""

    name: str
    data: object = field(compare=False, repr=False)

    def __str__(self) -> str:
        return self.name


PathLike = str | os.PathLike[str]
RadarData: TypeAlias = "PathLike | xr.DataTree | xr.Dataset | PyartRadar | Iterable[RadarData]"


def parts_of(data: object, name: str = "") -> list[PathLike | Held]:
    """The paths and objects in ``data``, however its lists are nested.

    >>> [str(part) for part in parts_of(["a.nc", [None]], "target")]
    ['a.nc', 'target[1][0]']
    """
    if isinstance(data, str | os.PathLike | Held):
        return [data]
    if isinstance(data, Sequence | Iterator | set) and not isinstance(data, bytes):
        return [p for i, item in enumerate(data) for p in parts_of(item, f"{name or 'list'}[{i}]")]
    return [Held(name or f"The {type(data).__name__}", data)]
