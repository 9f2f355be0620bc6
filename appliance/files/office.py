"""What Word and Excel files have in common: they are zip archives, and are told apart by what is inside."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from appliance.errors import BoxError

ZIP = b"PK\x03\x04"
MAX_DOCUMENT_BYTES = 64 << 20  # of XML, unpacked

_FOREIGN = {
    b"%PDF": "a PDF",
    b"{\\rtf": "rich text",
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel, Word or Ichitaro file",
}


def refuse_foreign(data: bytes, name: str, remedy: str) -> None:
    """For the documents that people bring and that nothing here reads."""
    for magic, kind in _FOREIGN.items():
        if data.startswith(magic):
            raise BoxError(f"{name} is {kind}; {remedy}")


@contextmanager
def opened(data: bytes, name: str) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = [
                part for part in archive.infolist() if not re.search("/(media|embeddings)/", part.filename)
            ]
            if sum(part.file_size for part in parts) > MAX_DOCUMENT_BYTES:
                raise BoxError(f"{name} unpacks to more than {MAX_DOCUMENT_BYTES >> 20} MB; split it")
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError) as error:
        raise BoxError(f"{name} is a damaged Word or Excel file ({error}); save it again") from None


def is_workbook(data: bytes, name: str) -> bool:
    if not data.startswith(ZIP):
        return False
    with opened(data, name) as archive:
        return "xl/workbook.xml" in archive.namelist()
