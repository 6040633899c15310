"""rtdsm log, diff, verify and repair."""

from __future__ import annotations

import json
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rtdsm.cli import options
from rtdsm.errors import ArchiveError, InputError
from rtdsm.text import counted, listed

if TYPE_CHECKING:
    from rtdsm.archive.store import Archive

_CELLS_SHOWN = 20


def _archive(directory: Path) -> Archive:
    from rtdsm.archive.store import Archive

    archive = Archive.of(directory)
    if not archive.folder.is_dir():
        raise InputError(f"There is no archive in {directory.absolute()}. Point -d at a workspace.")
    return archive


@click.command()
@click.argument("series", required=False)
@options.directory
@click.option("--json", "as_json", is_flag=True, help="One object per snapshot per line.")
def log(series: str | None, directory: Path, as_json: bool) -> None:
    """List what entered the archive, oldest first: all of it, or one SERIES."""
    from rtdsm.archive import history

    archive = _archive(directory)
    key = history.find(archive, series)["series"] if series else None
    if as_json:
        for snapshot in history.snapshots(archive, key):
            click.echo(json.dumps(snapshot))
    else:
        options.echo_list(list(history.log_lines(archive, key)), "")


@click.command()
@click.argument("what", nargs=-1)
@options.directory
@click.option("--vintages", nargs=2, metavar="OLD NEW", help="Compare two vintages of one series.")
@click.option("--period", metavar="PERIOD", help="Show every release of one period.")
@click.option("--csv", "as_csv", is_flag=True, help="Print every differing cell as CSV.")
def diff(
    what: Sequence[str],
    directory: Path,
    vintages: tuple[str, str] | None,
    period: str | None,
    as_csv: bool,
) -> None:
    """Show what differs between snapshots or vintages.

    WHAT is a series or a snapshot's id, compared with its parent; or two snapshots, old then new.
    Without it, each series' latest change is shown.
    """
    from rtdsm.archive import history
    from rtdsm.archive.changes import show

    archive = _archive(directory)
    entries = [history.find(archive, one) for one in what] or list(archive.heads().values())
    if len(what) > 2 or (vintages and period) or ((vintages or period) and len(entries) != 1):
        raise InputError(
            "Name one series with --vintages or with --period, or else at most two snapshots."
        )
    if period:
        differences = [history.releases(archive.load(entries[0]["snapshot"]), period)]
    elif vintages:
        differences = [history.between_vintages(archive.load(entries[0]["snapshot"]), *vintages)]
    elif len(what) == 2:
        differences = [history.between_snapshots(archive, entries[0]["snapshot"], entries[1])]
    else:
        differences = [
            history.between_snapshots(archive, entry["parent"], entry) for entry in entries
        ]
    if as_csv and len(differences) != 1:
        raise InputError("--csv needs one series.")
    for difference in differences:
        if as_csv:
            click.echo("period,vintage,old,new")
            for cell in difference.cells:
                click.echo(",".join([*cell[:2], *(show(value, "") for value in cell[2:])]))
            continue
        click.echo(difference.heading)
        options.echo_list(difference.sentences)
        shown = difference.cells if period else difference.cells[-_CELLS_SHOWN:]
        if len(shown) < len(difference.cells):
            click.echo(
                f"  The last {len(shown)} of {len(difference.cells):,} cells; --csv prints all:"
            )
        options.echo_list(
            [f"{c.period} in {c.vintage}: {show(c.old)} -> {show(c.new)}" for c in shown], "    "
        )


@click.command()
@options.directory
@click.option(
    "--anchor",
    metavar="HASH",
    help="A ledger hash noted earlier, which must still be in the chain.",
)
def verify(directory: Path, anchor: str | None) -> None:
    """Check the ledger's chain and every archived file."""
    from rtdsm.archive.verify import verify as inspect

    if anchor is not None and len(anchor) < 12:
        raise InputError("--anchor needs at least the first 12 characters of the hash.")
    findings = inspect(_archive(directory), anchor)
    options.echo_list(findings.unlisted, "Not in the ledger, and not used: ")
    if findings.problems:
        found = f"the archive is damaged ({counted(len(findings.problems), 'problem')})."
        raise ArchiveError("\n  ".join([found, *findings.problems]))
    click.echo(
        f"The archive is intact. Ledger entries: {findings.entries:,}. Files: {findings.files:,}."
    )
    if findings.repairs:
        click.echo(f"It has been repaired: `rtdsm log` shows {listed(findings.repairs)}.")
    click.echo(f"Last hash: {findings.last_hash}")


@click.command()
@options.directory
@click.pass_context
def repair(context: click.Context, directory: Path) -> None:
    """Mend what an accident damaged, from what the archive still holds.

    It rebuilds snapshots from their raw files, undoes converted line ends, sets aside a torn last
    line and restores head.json. It deletes nothing, and records what it did in the ledger.
    """
    from rtdsm.archive.repair import repair as mend

    options.echo_list(mend(_archive(directory)) or ["Nothing was changed."], "")
    try:
        context.invoke(verify, directory=directory, anchor=None)
    except ArchiveError as error:
        raise ArchiveError(
            f"{error}\nThe archive holds nothing to rebuild these from: copy them from a backup. "
            "Until then, only the runs that need them cannot be repeated."
        ) from None
