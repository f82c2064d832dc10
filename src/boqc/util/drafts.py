"""Hidden drafts: a file or folder is written under a name such as `.job.json.1a2b3c4d.part`, and renamed when whole.

A process that is killed outright leaves its draft behind, and a draft may hold secrets. So the writer holds a lock,
which the system releases when he dies, and the next writer removes the drafts that nobody holds.
"""

import os
import re
import secrets
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_ABANDONED_AFTER_SECONDS = 3600  # where there are no locks


def draft_path(folder: Path, prefix: str = "") -> Path:
    """A fresh hidden name in `folder`."""
    return folder / f".{prefix}{secrets.token_hex(4)}.part"


@contextmanager
def held(draft: Path) -> Iterator[None]:
    """Keep other writers from taking this draft for an abandoned one."""
    with ExitStack() as stack:
        with suppress(OSError):  # not every file system has locks
            _lock(draft, stack)
        yield


def clear_abandoned(folder: Path, prefix: str = "") -> None:
    """Remove the drafts with this prefix that no living process writes. One that cannot be removed is left."""
    is_draft = re.compile(rf"\.{re.escape(prefix)}[0-9a-f]{{8}}\.part").fullmatch
    names = []
    with suppress(OSError):
        names = [name for name in os.listdir(folder) if is_draft(name)]
    for draft in (folder / name for name in names):
        with suppress(OSError):
            if draft.is_symlink() or not _is_abandoned(draft):
                continue
            if draft.is_dir():
                shutil.rmtree(draft)
            else:
                draft.unlink()


def _is_abandoned(draft: Path) -> bool:
    with ExitStack() as stack:
        try:
            _lock(draft, stack)
        except BlockingIOError:
            return False
        except OSError:
            return time.time() - draft.stat().st_mtime > _ABANDONED_AFTER_SECONDS
    return True


def _lock(draft: Path, stack: ExitStack) -> None:
    """Until `stack` closes. Raises BlockingIOError if another writer has the lock."""
    if sys.platform == "win32":
        raise OSError("no locks")
    import fcntl

    descriptor = os.open(draft, os.O_RDONLY | os.O_NONBLOCK)
    stack.callback(os.close, descriptor)
    fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
