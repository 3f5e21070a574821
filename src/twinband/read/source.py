"""An input file's bytes, with any compression taken off."""

import bz2
import gzip
import io
import lzma
import stat
from collections.abc import Callable
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path
from typing import Any

from twinband.errors import InputError
from twinband.read import limits

_HEAD_BYTES = 4096
_CHUNK_BYTES = 1 << 22
_WRAPPERS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}


def truncated(detail: str) -> InputError:
    return InputError(f"is truncated ({detail}). Copy or download it again.")


def inflate(file: io.BufferedIOBase) -> bytes:
    """Read a decompressor to its end, and close it."""
    content = io.BytesIO()
    with file:
        while chunk := file.read(_CHUNK_BYTES):
            limits.check_unpacked_size(content.tell() + len(chunk))
            content.write(chunk)
    return content.getvalue()


class Source:
    """One input. Whatever an adapter opens goes on ``stack``, which the reader closes.

    ``last_sweep`` is the highest sweep index that will be used, or None for all of them.
    """

    def __init__(self, path: Path, stack: ExitStack, last_sweep: int | None = None) -> None:
        self.path, self.stack, self.last_sweep = path, stack, last_sweep
        if not stat.S_ISREG(path.stat().st_mode):
            raise InputError("is not a file. Name the radar files themselves.")
        with path.open("rb") as file:
            self.head = file.read(_HEAD_BYTES)
        self._unwrap = next((o for m, o in _WRAPPERS.items() if self.head.startswith(m)), None)
        if self._unwrap:
            with self._unwrap(path) as file:
                self.head = file.read(_HEAD_BYTES)
        if not self.head:
            raise InputError("is empty.")

    @property
    def compressed(self) -> bool:
        return self._unwrap is not None

    @cached_property
    def content(self) -> bytes:
        if self._unwrap is None:
            limits.check_unpacked_size(self.path.stat().st_size)
            return self.path.read_bytes()
        return inflate(self._unwrap(self.path))

    def stream(self) -> io.BufferedIOBase:
        """Open for random access, without loading a plain file."""
        if self.compressed:
            return io.BytesIO(self.content)
        return self.stack.enter_context(self.path.open("rb"))
