"""A lock on a file, which the system releases when its holder dies."""

import errno
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from rtdsm.errors import RtdsmError

_UNSUPPORTED = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)


@contextmanager
def held(path: Path, if_busy: Callable[[], None] = lambda: None) -> Iterator[None]:
    _require_locks(path)
    lock = FileLock(path)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        if_busy()
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


def _require_locks(path: Path) -> None:
    """Without flock, some versions of filelock wait for ever, and others crash."""
    try:
        import fcntl
    except ImportError:  # Windows has locks of its own.
        return
    with path.open("ab") as stream:
        try:
            fcntl.flock(stream, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno in _UNSUPPORTED:
                raise RtdsmError(
                    f"{path.parent} is on a file system without locks, where two commands could "
                    "damage the archive. Put the workspace on a local disk with -d, or have the "
                    "drive mounted with flock."
                ) from None
