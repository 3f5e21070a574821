"""Result tables as CSV: the same bytes for the same numbers, and names that stay text."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import fields
from datetime import datetime
from numbers import Integral, Real
from pathlib import Path
from typing import TYPE_CHECKING

from twinband.errors import InputError
from twinband.storage.sheets import Sheet, protect, read_sheet, unprotect, write_sheet
from twinband.storage.times import format_time

if TYPE_CHECKING:
    import pandas as pd

# Of everything that a run writes for keeps.
FORMAT_VERSION = 1
TEXT_COLUMNS = ("event", "radar", "name", "start", "end", "status", "reason", "band", "file")
SIGNIFICANT_DIGITS = 6


def write_table(path: str | Path, table: "pd.DataFrame") -> None:
    """`write_rows` for a DataFrame, without its index."""
    rows = table.astype(object).where(table.notna(), None).to_dict("records")
    write_rows(path, list(table.columns), rows)


def write_records(path: str | Path, kind: type, records: Iterable[object]) -> None:
    """`write_rows` for dataclasses of one kind, with a column for each field."""
    write_rows(path, [field.name for field in fields(kind)], map(vars, records))


def write_rows(path: str | Path, columns: Sequence[str], rows: Iterable[Mapping]) -> None:
    """Write these columns of the rows, atomically.

    Fractions keep six significant digits, times are ISO 8601 in UTC, and no value (or an
    infinite one) is an empty cell. Text that a spreadsheet would run as a formula gets a leading
    apostrophe, which `read_table` takes off.
    """
    lines = [columns, *([row.get(column) for column in columns] for row in rows)]
    write_sheet(path, [[_cell(value) for value in line] for line in lines])


def _cell(value: object) -> str:
    if isinstance(value, str):
        return protect(value)
    if value is None:
        return ""
    if isinstance(value, datetime):
        return format_time(value)
    if isinstance(value, Integral):
        return str(value)
    if isinstance(value, Real):
        number = float(value)
        if not math.isfinite(number):
            return ""
        # Counts turn into floats in a column with gaps, and must keep every digit.
        whole = number.is_integer() and abs(number) < 2**53
        return str(int(number)) if whole else f"{number:.{SIGNIFICANT_DIGITS}g}"
    return protect(str(value))


def read_table(
    path: str | Path,
    *,
    text: Collection[str] = TEXT_COLUMNS,
    numbers: Collection[str] = (),
    required: Sequence[str] = (),
) -> "pd.DataFrame":
    """Read a table from `write_table`, also after a spreadsheet has saved it again.

    The columns in ``text`` stay text (007 and NA too), with "" for no value. Those in ``numbers``
    must be numbers, with NaN for no value. Any other is read as numbers or booleans if it can be.
    """
    import pandas as pd

    path = Path(path)
    known: Mapping[str, str] = dict.fromkeys([*text, *numbers], "")
    sheet = read_sheet(path, required, known)
    columns = {}
    for name in sheet.columns:
        cells = [row[name] for row in sheet.rows.values()]
        columns[name] = pd.Series([unprotect(cell) for cell in cells], dtype=str)
        if name in text:
            continue
        if name not in numbers and cells and {c.lower() for c in cells} <= {"true", "false"}:
            columns[name] = columns[name].str.lower() == "true"
            continue
        try:
            columns[name] = pd.Series(_numbers(sheet, name), dtype=None if cells else float)
        except InputError as error:
            if name in numbers:
                raise InputError(f"{path}, {error}") from None
    return pd.DataFrame(columns)


def _numbers(sheet: Sheet, name: str) -> list[float]:
    values: list[float] = []
    for line, row in sheet.rows.items():
        cell = row[name]
        try:
            if cell.lower() in ("", "nan", "na", "#n/a"):
                values.append(math.nan)
            else:
                values.append(int(cell) if cell.isdecimal() else sheet.number(cell))
        except InputError as error:
            raise InputError(f"line {line}, column {name}: {error}") from None
    return values
