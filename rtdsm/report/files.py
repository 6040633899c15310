"""Tables as files, in which users' text stays text."""

import io
import re
from pathlib import Path

import pandas as pd

from rtdsm.report.table import Table
from rtdsm.storage import write_atomically

_FORMULA = re.compile(r"^(?=[=+\-@\t\r])")
_LONG_TEXT = 45
_LATEX = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}"}
    | {"−": "$-$", "₁": "$_1$", "₂": "$_2$", "²": "$^2$", "√": r"$\surd$"}
    | {"Ω": r"$\Omega$", "π": r"$\pi$", "χ": r"$\chi$", "σ": r"$\sigma$"}
)


def save_parquet(frame: pd.DataFrame, path: Path) -> None:
    buffer = io.BytesIO()
    frame.to_parquet(buffer, index=False)
    write_atomically(path, buffer.getvalue())


def save_csv(frame: pd.DataFrame, path: Path) -> None:
    write_atomically(path, as_csv(frame).encode())


def as_csv(frame: pd.DataFrame) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    text = [name for name, values in frame.items() if pd.api.types.is_string_dtype(values.dtype)]
    escaped = frame.copy()
    for name in text:
        risky = {
            value: f"'{value}"
            for value in frame[name].dropna().unique()
            if _FORMULA.match(str(value))
        }
        escaped[name] = frame[name].replace(risky) if risky else frame[name]
    return escaped.to_csv(index=False, lineterminator="\n")


def save_table(frame: pd.DataFrame, path: Path) -> None:
    """As CSV and parquet side by side."""
    save_csv(frame, path.with_suffix(".csv"))
    save_parquet(frame, path.with_suffix(".parquet"))


def export(table: Table, folder: Path, stamp: str) -> None:
    frame = table.frame.assign(Warning=stamp) if stamp else table.frame
    save_csv(frame, folder / f"{table.name}.csv")
    write_atomically(folder / f"{table.name}.tex", latex(table, stamp).encode())


def latex(table: Table, stamp: str = "") -> str:
    """A table that may run over pages, for a document that loads booktabs and longtable."""

    def line(cells: list[str]) -> str:
        return " & ".join(cell.translate(_LATEX) for cell in cells) + r" \\"

    rows = table.text()
    columns = [
        "r"
        if numeric
        else r"p{0.3\linewidth}"
        if any(len(row[i]) > _LONG_TEXT for row in rows)
        else "l"
        for i, numeric in enumerate(table.numeric)
    ]
    caption = ". ".join(filter(None, [table.title, stamp, table.notes])).translate(_LATEX)
    lines = [
        r"% Needs \usepackage{booktabs,longtable}.",
        rf"\begin{{longtable}}{{{''.join(columns)}}}",
        rf"\caption{{{caption}}} \\",
        r"\toprule",
        line(list(map(str, table.frame.columns))),
        r"\midrule",
        r"\endfirsthead",
        *map(line, rows),
        r"\bottomrule",
        r"\end{longtable}",
    ]
    return "\n".join(lines) + "\n"
