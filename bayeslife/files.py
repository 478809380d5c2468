"""Writing that leaves either the whole new file or whatever was there before."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

FilePath = str | os.PathLike[str]
#: The first bytes of a NetCDF file, such as a saved posterior.
HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
PICTURE_FORMATS = (".png", ".svg", ".pdf")


def destination(path: FilePath) -> Path:
    """The file that a path leads to, if one can be put there."""
    target = Path(os.path.realpath(Path(path).expanduser()))
    if not target.parent.is_dir():
        raise FileNotFoundError(f"Cannot write {str(path)!r}: its folder does not exist.")
    if target.exists() and not target.is_file():
        raise OSError(f"Cannot write {str(path)!r}: it is a folder or a device; name a file.")
    return target


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """A temporary file beside ``path`` that takes its place if the block ends without an error."""
    target = destination(path)
    draft = target.with_name(f".{secrets.token_hex(8)}.part")
    try:
        draft.touch(exist_ok=False)
        if target.exists():
            shutil.copymode(target, draft)
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        draft.replace(target)
    except OSError as error:
        raise type(error)(f"Cannot write {str(path)!r}: {error.strerror or error}.") from error
    finally:
        draft.unlink(missing_ok=True)


def write_text(path: FilePath, text: str, encoding: str = "utf-8") -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding, newline="")
