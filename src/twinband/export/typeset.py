"""The coefficient table for a paper (LaTeX) or a web page (Markdown)."""

import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from twinband.season.campaign import campaign_rows
from twinband.storage.coefficients import Coefficients
from twinband.storage.files import write_text
from twinband.storage.results import Results, as_written

# A row's names, numbers and reason.
Line = tuple[list[str], list[str], str]

_LATEX_HEADER = (
    *("Event", "Radar", "Status", r"$\alpha$ (dB/deg)", r"$\gamma$ (dB/deg)"),
    *("$Z$ offset (dB)", r"$Z_\mathrm{DR}$ offset (dB)", "Sweeps"),
)
_MARKDOWN_HEADER = (
    *("Event", "Radar", "Status", "α (dB/deg)", "γ (dB/deg)"),
    *("Z offset (dB)", "ZDR offset (dB)", "Sweeps", "Reason"),
)
_CAPTION = (
    "Brackets hold 95 % intervals. Offsets are reference minus target at zero phase. "
    "Means are by random effects."
)
_LATEX_ESCAPES = {letter: "\\" + letter for letter in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
    # At the start of a row these would be read as arguments of the line break before it.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "−": "$-$",
}
_GREEK = dict(
    zip(
        "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ",
        re.findall(
            r"\w+",
            "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma "
            "tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega",
        ),
        strict=True,
    )
)


def write_latex(table: pd.DataFrame, path: str | Path) -> None:
    """Write a ``tabular`` to ``\\input`` into a ``table``. It needs no package.

    Names in scripts other than Latin or Greek need a Unicode engine.
    """
    events, campaign = (
        [
            [*map(_latex_text, names), *(cell.replace("-", "$-$") or "--" for cell in numbers)]
            for names, numbers, _ in part
        ]
        for part in (_event_cells(table), _campaign_cells(table))
    )
    lines = [f"% {_CAPTION}", r"\begin{tabular}{lllllrrr}", r"\hline"]
    for rows in filter(None, ([list(_LATEX_HEADER)], events, campaign)):
        lines += [*(" & ".join(row) + r" \\" for row in rows), r"\hline"]
    write_text(path, "\n".join([*lines, r"\end{tabular}", ""]))


def write_markdown(table: pd.DataFrame, path: str | Path) -> None:
    """Write a pipe table, with each event's reason."""
    rows = [
        [*map(_markdown_text, names), *(cell or "–" for cell in numbers), _markdown_text(reason)]
        for names, numbers, reason in [
            *_event_cells(table),
            *_campaign_cells(table),
        ]
    ]
    rule = ["---"] * 5 + ["--:"] * 3 + ["---"]
    lines = [f"| {' | '.join(row)} |" for row in [_MARKDOWN_HEADER, rule, *rows]]
    write_text(path, "\n".join([*lines, "", _CAPTION, ""]))


def _campaign_cells(table: pd.DataFrame) -> Iterator[Line]:
    """Each radar's mean, and below it the range for a new event."""
    for row in campaign_rows(Results(table)):
        if row.n_events:
            name = f"Mean of {row.n_events} event" + "s" * (row.n_events > 1)
            yield _cells(as_written(vars(row) | {"event": name}))
        if row.alpha_next_low:
            alpha = f"[{row.alpha_next_low:.3f}, {row.alpha_next_high:.3f}]"
            gamma = row.gamma_next_low and f"[{row.gamma_next_low:.4f}, {row.gamma_next_high:.4f}]"
            yield ["A new event", row.radar, ""], [alpha, gamma or "", "", "", ""], ""


def _event_cells(table: pd.DataFrame) -> list[Line]:
    return [_cells(as_written(row), row.get("n_sweeps")) for row in table.to_dict("records")]


def _cells(row: Coefficients, sweeps: float | None = None) -> Line:
    numbers = [
        _with_interval(3, row.alpha, row.alpha_low, row.alpha_high),
        _with_interval(4, row.gamma, row.gamma_low, row.gamma_high),
        _fixed(1, row.z_offset_db),
        _fixed(2, row.zdr_offset_db),
        _fixed(0, sweeps),
    ]
    event = f"{row.event}" + " (simulated)" * row.simulated
    return [event, row.radar, row.status.replace("_", " ")], numbers, row.reason


def _fixed(digits: int, value: float | None) -> str:
    return "" if value is None or pd.isna(value) else f"{float(value):z.{digits}f}"


def _with_interval(digits: int, *values: float | None) -> str:
    value, low, high = (_fixed(digits, each) for each in values)
    return f"{value} [{low}, {high}]" if value and low and high else value


def _latex_text(text: str) -> str:
    letters = unicodedata.normalize("NFC", " ".join(text.split()))
    escaped = "".join(
        f"$\\{_GREEK[letter]}$" if letter in _GREEK else _LATEX_ESCAPES.get(letter, letter)
        for letter in letters
    )
    return re.sub("-(?=-)", "-{}", escaped)


def _markdown_text(text: str) -> str:
    text = re.sub(r"[\\`*_\[\]|~$]", r"\\\g<0>", " ".join(text.split()))
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
