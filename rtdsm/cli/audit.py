"""rtdsm log, verify and repair."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rtdsm.cli import options
from rtdsm.errors import ArchiveError, InputError
from rtdsm.text import counted, listed

if TYPE_CHECKING:
    from rtdsm.archive.store import Archive


def open_archive(directory: Path) -> Archive:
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

    archive = open_archive(directory)
    key = history.find(archive, series)["series"] if series else None
    if as_json:
        for snapshot in history.snapshots(archive, key):
            click.echo(json.dumps(snapshot))
    else:
        options.echo_list(list(history.log_lines(archive, key)), "")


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
    findings = inspect(open_archive(directory), anchor)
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

    options.echo_list(mend(open_archive(directory)) or ["Nothing was changed."], "")
    try:
        context.invoke(verify, directory=directory, anchor=None)
    except ArchiveError as error:
        raise ArchiveError(
            f"{error}\nThe archive holds nothing to rebuild these from: copy them from a backup. "
            "Until then, only the runs that need them cannot be repeated."
        ) from None
