"""Writing files safely: whole or not at all, under names that are safe everywhere."""

import hashlib
import json
import os
import re
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

PARTIAL_SUFFIX = ".partial"


@contextmanager
def atomic_path(path: str | Path) -> Iterator[Path]:
    """Yield a hidden scratch path, for a file or a folder, that replaces ``path`` on success."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{uuid.uuid4().hex}{PARTIAL_SUFFIX}")
    try:
        yield scratch
        if scratch.is_dir():
            # A worker that was killed leaves its own scratch files inside.
            for leftover in scratch.glob(f".*{PARTIAL_SUFFIX}"):
                remove(leftover)
            remove(path)
        scratch.replace(path)
    finally:
        remove(scratch)


def remove(path: Path) -> None:
    """Delete a file or a folder, if it is there."""
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def link_or_copy(source: str | Path, target: str | Path) -> None:
    """Give a file a second name, without storing it twice where the file system allows."""
    try:
        os.link(source, target)
    except OSError:
        shutil.copyfile(source, target)


def write_text(path: str | Path, text: str) -> None:
    """Write UTF-8 with Unix line ends, whatever the locale."""
    with atomic_path(path) as scratch:
        scratch.write_bytes(text.encode())


def write_json(path: str | Path, content: Any) -> None:
    write_text(path, json.dumps(content, indent=1, ensure_ascii=False, allow_nan=False) + "\n")


def read_json(path: str | Path) -> Any:
    return json.loads(Path(path).read_bytes())


def safe_name(name: str) -> str:
    """Turn a user's name into one path component. Plain names are kept as they are.

    Other names get a digest, so that two of them never share a file.

    >>> safe_name("2013-07-18"), safe_name("../a b")
    ('2013-07-18', 'a_b-...')
    """
    plain = re.sub(r"[^A-Za-z0-9._-]+", "_", name).strip("._-")[:80]
    if plain == name and plain:
        return name
    return f"{plain or 'name'}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"
