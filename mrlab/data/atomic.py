"""Writing a file whole or not at all."""

import io
import os
import secrets
import shutil
from pathlib import Path
from typing import IO, Any

from mrlab.errors import DataError, quoted

Target = str | os.PathLike[str] | IO[Any]


def write_bytes(target: Target, content: bytes) -> None:
    """Write to a file object, or replace the file at a path in one step, so that a failure leaves the old one."""
    try:
        if isinstance(target, io.TextIOBase):
            target.write(content.decode("utf-8-sig"))
        elif isinstance(target, str | os.PathLike):
            _replace(Path(target).expanduser(), content)
        elif hasattr(target, "write"):
            target.write(content)
        else:
            raise DataError(f"Cannot write to a {type(target).__name__}. Give a path or a file object.")
    except UnicodeDecodeError:
        raise DataError("This format is not text. Give a path, or a file opened with 'wb'.") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise DataError(
            f"Cannot write {quoted(target, 200)}: {reason}. Check the folder, and that no program has the file open."
        ) from None


def _replace(path: Path, content: bytes) -> None:
    if path.exists() and not path.is_file():
        path.write_bytes(content)  # a pipe or a device must not be replaced
        return
    path = path.resolve()
    if path.exists() and not os.access(path, os.W_OK):
        raise PermissionError("the file is read-only")
    temporary = path.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with temporary.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, temporary)
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)
