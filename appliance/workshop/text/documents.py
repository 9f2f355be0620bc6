"""The documents in plain text, JSON Lines, compressed files and folders of them."""

import bz2
import gzip
import json
import lzma
import zlib
from collections.abc import Callable, Iterator
from io import BufferedIOBase
from pathlib import Path

from appliance.errors import BoxError
from appliance.files import MAX_BYTES, decode_text, read_text

_OPENERS: dict[str, Callable[[Path], BufferedIOBase]] = {
    ".xz": lzma.LZMAFile,
    ".gz": gzip.GzipFile,
    ".bz2": bz2.BZ2File,
}
_PLAIN, _JSON_LINES = ("", ".txt", ".text"), (".jsonl", ".ndjson")


def read_packed_text(path: Path) -> str:
    """The text of a file that may be compressed."""
    opener = _OPENERS.get(path.suffix.lower())
    if opener is None:
        return read_text(path)
    try:
        with opener(path) as file:
            data = bytearray()
            while len(data) <= MAX_BYTES and (block := file.read(1 << 24)):
                data += block
    except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or error
        raise BoxError(f"cannot unpack {path}: {cause}; check the path, or copy the file again") from error
    if len(data) > MAX_BYTES:
        raise BoxError(f"{path} unpacks to more than {MAX_BYTES >> 20} MB; split it into smaller files")
    return decode_text(bytes(data), str(path))


def text_files(path: Path) -> tuple[list[Path], list[Path]]:
    """A file by itself, or a folder's text files; and then the folder's other files."""
    if not path.is_dir():
        return [path], []
    files = sorted(file for file in path.rglob("*") if file.is_file())
    texts = [file for file in files if _format(file) in _PLAIN + _JSON_LINES and not _is_hidden(file, path)]
    if not texts:
        raise BoxError(f"{path} holds no text; put .txt or .jsonl files in it, compressed or not")
    return texts, sorted(set(files) - set(texts))


def documents_of(path: Path) -> Iterator[str]:
    """A plain file whole, or the title and the text of each JSON Lines record."""
    text = read_packed_text(path)
    if _format(path) not in _JSON_LINES:
        yield text
        return
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip():
            continue
        try:
            record = json.loads(line, strict=False)
        except (ValueError, RecursionError):
            record = None
        if not isinstance(record, dict) or not isinstance(record.get("text"), str):
            raise BoxError(f'{path}, line {number}: not a JSON object with a "text" string; mend that line')
        title = record.get("title")
        document = f"{title}\n\n{record['text']}" if isinstance(title, str) else record["text"]
        # JSON escapes can spell half a surrogate pair, and carriage returns.
        yield "\n".join(document.encode(errors="ignore").decode().splitlines())


def _format(path: Path) -> str:
    return (path.with_suffix("") if path.suffix.lower() in _OPENERS else path).suffix.lower()


def _is_hidden(file: Path, folder: Path) -> bool:
    return any(part.startswith((".", "~$")) for part in file.relative_to(folder).parts)
