"""Turning pydantic's findings into sentences that name the key and the fix."""

from collections.abc import Iterable, Iterator
from difflib import SequenceMatcher
from typing import Any, get_args

from pydantic import BaseModel, ValidationError


def nearest(key: str, valid: Iterable[str]) -> str:
    """The valid key most like ``key``. One that begins like it, or it like one, comes first."""
    typed = key.lower()

    def likeness(candidate: str) -> float:
        lower = candidate.lower()
        shares_start = lower.startswith(typed) or typed.startswith(lower)
        return SequenceMatcher(None, typed, lower).ratio() + 0.3 * shares_start

    return max(valid, key=likeness)


def block_of(annotation: Any) -> type[BaseModel] | None:
    """The block of settings inside a type such as ``list[Event] | None``."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(block_of, get_args(annotation))), None)


def explain(error: ValidationError, model: type[BaseModel], typed: Any) -> list[str]:
    """One line per problem in ``typed``, the input that ``model`` refused."""
    lines = []
    for problem in error.errors():
        location = problem["loc"]
        if problem["type"] == "extra_forbidden":
            message = _unknown_key(str(location[-1]), location[:-1], model)
            location = location[:-1]
        elif problem["type"] == "missing":
            message = f"the key {location[-1]!r} is missing."
            location = location[:-1]
        elif problem["type"] == "value_error":
            message = problem["msg"].removeprefix("Value error, ")
        elif problem["type"] in ("model_type", "dict_type"):
            message = f"expected `key: value` pairs, not {problem['input']!r:.80}."
        else:
            given = "an empty value" if problem["input"] is None else f"{problem['input']!r:.80}"
            message = f"{problem['msg'].removeprefix('Input ')}; got {given}."
            if given.lower().strip("'") in ("off", "false", "no", "none"):
                message += " Where a setting can be turned off, `null` does it."
        where = _describe(location, typed)
        lines.append(f"{where}: {message}" if where else message)
    return list(dict.fromkeys(lines))


def _unknown_key(key: str, location: tuple[int | str, ...], root: type[BaseModel]) -> str:
    model = root
    for step in location:
        if isinstance(step, str) and step in model.model_fields:
            model = block_of(model.model_fields[step].annotation) or model
    message = f"unknown key {key!r}."
    if model.model_fields:
        message += f" Did you mean {nearest(key, model.model_fields)!r}?"
    if homes := [".".join(path[:-1]) or "the top level" for path in _keys(root) if path[-1] == key]:
        message += f" As spelled, it belongs under {' or '.join(homes)}."
    return message


def _keys(model: type[BaseModel]) -> Iterator[tuple[str, ...]]:
    for name, field in model.model_fields.items():
        yield (name,)
        if block := block_of(field.annotation):
            yield from ((name, *path) for path in _keys(block))


def _describe(location: tuple[int | str, ...], typed: Any) -> str:
    """Spell a location as the user wrote it, with list entries by name or counted from one."""
    text = ""
    for step in location:
        if isinstance(step, str):
            text += f".{step}"
            typed = typed.get(step) if isinstance(typed, dict) else None
        elif isinstance(typed, list):
            typed = typed[step]
            name = typed.get("name") if isinstance(typed, dict) else None
            text += f"[{name!r}]" if name else f"[entry {step + 1}]"
    return text.lstrip(".")
