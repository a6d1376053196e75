"""Users' paths, and writing a file so that a failure leaves the old one as it was."""

import os
import secrets
import shutil
from pathlib import Path
from typing import TypeAlias

Source: TypeAlias = str | os.PathLike[str]


def require_path(path: Source) -> str:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a str or an os.PathLike, got {path!r:.80}.")
    return os.fsdecode(path)


def write_text(path: Source, text: str) -> None:
    """Write UTF-8 beside the file, then rename it into place."""
    given = Path(require_path(path))
    if given.exists() and not given.is_file():  # a pipe or a device, which must not be replaced
        given.write_text(text, "utf-8")
        return
    target = Path(os.path.realpath(given))
    draft = target.with_name(f".pacalpy-{secrets.token_hex(8)}.tmp")
    try:
        with open(draft, "x", encoding="utf-8", newline="\n") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(given)) from None
    finally:
        if draft.exists():
            draft.unlink()
