"""rtdsm diff."""

from __future__ import annotations

import json
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rtdsm.cli import options
from rtdsm.cli.audit import open_archive
from rtdsm.errors import InputError

if TYPE_CHECKING:
    from rtdsm.archive.history import Difference
    from rtdsm.archive.ledger import RunEntry
    from rtdsm.archive.store import Archive

_CELLS_SHOWN = 20


@click.command()
@click.argument("what", nargs=-1)
@options.directory
@click.option("--vintages", nargs=2, metavar="OLD NEW", help="Compare two vintages of one series.")
@click.option("--period", metavar="PERIOD", help="Show every release of one period.")
@click.option("--runs", is_flag=True, help="Compare the last two runs, of the study WHAT if given.")
@click.option("--csv", "as_csv", is_flag=True, help="Print every differing cell as CSV.")
@click.option("--json", "as_json", is_flag=True, help="Print two runs' account as one JSON object.")
def diff(
    what: Sequence[str],
    directory: Path,
    vintages: tuple[str, str] | None,
    period: str | None,
    runs: bool,
    as_csv: bool,
    as_json: bool,
) -> None:
    """Show what differs between runs, snapshots or vintages.

    WHAT is a series, or the id of a snapshot or a run, compared with the one before; or two ids,
    old then new; or a study's variable, in its last two vintages. Without it, each series' latest
    change is shown.
    """
    from rtdsm.archive.runs import find_runs

    archive = open_archive(directory)
    if both := find_runs(archive, what, by_study=runs):
        if vintages or period or as_csv:
            raise InputError(
                "--vintages, --period and --csv are for data. For runs there is --json."
            )
        _tell_runs(archive, *both, as_json)
        return
    if as_json:
        raise InputError("--json is for runs: give their ids, or --runs. For data there is --csv.")
    differences = _of_data(archive, what, vintages, period)
    if as_csv and len(differences) != 1:
        raise InputError("--csv needs one series.")
    for difference in differences:
        _tell_cells(difference, as_csv, every_cell=bool(period))


def _tell_runs(archive: Archive, old: RunEntry, new: RunEntry, as_json: bool) -> None:
    from rtdsm.account.runs import Run
    from rtdsm.account.since import since

    account = since(Run(archive, old), Run(archive, new))
    lines = [*account.alarms, *account.facts["warnings"], *account.lines(account.alarms)]
    click.echo(json.dumps(account.facts, indent=2) if as_json else "\n".join(lines))


def _of_data(
    archive: Archive, what: Sequence[str], vintages: tuple[str, str] | None, period: str | None
) -> list[Difference]:
    from rtdsm.archive import history

    variable = None
    try:
        entries = [history.find(archive, one) for one in what] or list(archive.heads().values())
    except InputError:
        from rtdsm.account.variables import find_variable

        if len(what) != 1 or (variable := find_variable(archive, what[0])) is None:
            raise
        entries = []
    if (
        len(what) > 2
        or (vintages and period)
        or ((vintages or period) and len(entries) != 1 and not variable)
    ):
        raise InputError(
            "Name one series with --vintages or with --period, or else at most two snapshots."
        )
    if variable or vintages or period:
        matrix = variable or archive.load(entries[0]["snapshot"])
        if period:
            return [history.releases(matrix, period)]
        newest = matrix.labels[-2:]
        old, new = vintages or (newest[0], newest[-1])
        return [history.between_vintages(matrix, old, new, published=variable is None)]
    if len(what) == 2:
        return [history.between_snapshots(archive, entries[0]["snapshot"], entries[1])]
    return [history.between_snapshots(archive, entry["parent"], entry) for entry in entries]


def _tell_cells(difference: Difference, as_csv: bool, every_cell: bool) -> None:
    from rtdsm.archive.changes import show

    cells = difference.cells
    if as_csv:
        click.echo("period,vintage,old,new")
        for cell in cells:
            click.echo(f"{cell.period},{cell.vintage},{show(cell.old, '')},{show(cell.new, '')}")
        return
    click.echo(difference.heading)
    options.echo_list(difference.sentences)
    shown = cells if every_cell else cells[-_CELLS_SHOWN:]
    if len(shown) < len(cells):
        click.echo(f"  The last {len(shown)} of {len(cells):,} cells; --csv prints all:")
    options.echo_list(
        [f"{c.period} in {c.vintage}: {show(c.old)} -> {show(c.new)}" for c in shown], "    "
    )
