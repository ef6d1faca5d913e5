"""Writing a file without ever leaving half of one."""

import os
import secrets
from pathlib import Path


def write_whole(path: str | os.PathLike[str], content: bytes) -> None:
    """Write beside ``path`` and then rename, so that a failure leaves an earlier file as it was."""
    target = Path(path).resolve()
    draft = target.with_name(f".cedant-{secrets.token_hex(8)}.tmp")
    try:
        draft.write_bytes(content)
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        if draft.exists():
            draft.unlink()
