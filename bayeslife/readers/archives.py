"""One table in a gzip, bzip2, xz or zip file, unpacked no further than is safe."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import posixpath
import re
import zipfile
import zlib
from typing import Any

from bayeslife.errors import DataError
from bayeslife.readers.limits import check_expansion, check_limit
from bayeslife.readers.options import quoted, quoted_list

_BLOCK = 2**20
_BESIDE_THE_DATA = re.compile(r"[._]|readme|licen[cs]e|.*\.(?:pdf|md|html?|docx?|png|jpg)$", re.I)
_OFFICE_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "mimetype"}
_TAR_MARK = slice(257, 262)


def unpack(content: bytes, origin: str) -> tuple[bytes, str]:
    """The table inside, and what to call it. A workbook, itself a zip file, is left as it is."""
    try:
        if (stream := _opened(content)) is None:
            return content, origin
        inner = io.BytesIO()
        with stream:
            while block := stream.read(_BLOCK):
                inner.write(block)
                check_limit("bytes", inner.tell())
                check_expansion(inner.tell(), len(content))
        unpacked = inner.getvalue()
        nested = unpacked[_TAR_MARK] == b"ustar" or _opened(unpacked) is not None
    except (
        EOFError,
        NotImplementedError,
        OSError,
        OverflowError,
        RuntimeError,
        ValueError,
        lzma.LZMAError,
        zipfile.BadZipFile,
        zlib.error,
    ) as error:
        if isinstance(error, DataError):
            raise
        raise DataError(
            f"Cannot unpack {origin}: the compressed file is damaged, cut short or protected by "
            f"a password ({error})."
        ) from None
    if nested:
        raise DataError(f"There is another archive inside {origin}; unpack it first.")
    if isinstance(stream, zipfile.ZipExtFile):
        return unpacked, f"{quoted(stream.name)} in {origin}"
    return unpacked, f"{origin}, compressed"


def _opened(content: bytes) -> Any:
    file = io.BytesIO(content)
    if content.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=file)
    if content.startswith(b"BZh"):
        return bz2.BZ2File(file)
    if content.startswith(b"\xfd7zXZ"):
        return lzma.LZMAFile(file)
    if not content.startswith(b"PK\x03\x04"):
        return None
    archive = open_zip(content)
    if _OFFICE_PARTS & set(archive.namelist()):
        return None
    names = [
        name
        for name in archive.namelist()
        if not name.endswith("/") and not _BESIDE_THE_DATA.match(posixpath.basename(name))
    ]
    if len(names) != 1:
        raise DataError(
            f"A zip file must hold one table, but this one holds {quoted_list(names) or 'none'}. "
            "Unpack the one that is wanted."
        )
    return archive.open(names[0])


def open_zip(content: bytes) -> zipfile.ZipFile:
    """A zip file whose members can be unpacked a block at a time."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    # Python unpacks the other methods without a bound on the size of a block.
    if {part.compress_type for part in archive.infolist()} - {
        zipfile.ZIP_STORED,
        zipfile.ZIP_DEFLATED,
    }:
        raise DataError("The zip file is compressed by an unusual method; unpack it first.")
    return archive
