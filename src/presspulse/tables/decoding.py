"""From a path to bytes, and from bytes to text."""

import codecs
import stat
from pathlib import Path

from presspulse import limits
from presspulse.errors import InputError
from presspulse.tables.source import TableFile

FALLBACK = "cp1252"
_SAMPLE_BYTES = 4000  # reaches past a title in another script, to the digits
_MARKS = (  # UTF-32 comes first because its little-endian mark starts with that of UTF-16
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8"),
)


def read_bytes(path: Path, label: str, most: int | None = None, kind: str = "a CSV, TSV or xlsx") -> bytes:
    most = most or limits.TABLE_BYTES
    try:
        if not stat.S_ISREG(path.stat().st_mode):
            raise InputError(f"{label} is not a regular file. Name {kind} file.")
        with path.open("rb") as stream:
            content = stream.read(most + 1)
    except OSError as error:
        raise InputError(f"{label} cannot be read: {error.strerror}. Check the path.") from None
    if len(content) > most:
        raise InputError(f"{label} is larger than {most:,} bytes. Keep only what is needed.")
    return content


def decode(content: bytes, encoding: str | None = None) -> tuple[str, bool]:
    """The text of a table or a YAML file, and whether its code page had to be assumed. Raises UnicodeError."""
    declared = _marked(content) or encoding or _wide(content)
    try:
        text, assumed = content.decode(declared or "utf-8"), False
    except UnicodeError:
        if declared:
            raise
        text, assumed = content.decode(FALLBACK), True
    return text.rstrip("\x00\x1a"), assumed  # padding, and the end mark of DOS


def decode_table(content: bytes, source: TableFile) -> tuple[str, bool]:
    try:
        text, assumed = decode(content, source.encoding)
    except UnicodeError as error:
        line = len(content[: getattr(error, "start", 0) + 1].splitlines())
        expected = _marked(content) or source.encoding or _wide(content) or "UTF-8"
        raise InputError(
            f"{source.file}, row {line}: this is not {expected} text. "
            "Save the file as CSV in UTF-8, or give its encoding, such as encoding: cp1250."
        ) from None
    if "\x00" in text:
        raise InputError(f"{source.file} is not a text table. Save it as CSV, TSV or xlsx.")
    return text, assumed


def _marked(content: bytes) -> str | None:
    return next((encoding for marks, encoding in _MARKS if content.startswith(marks)), None)


def _wide(content: bytes) -> str | None:
    """UTF-16 without a mark shows in the zero byte beside each digit and separator."""
    start = content[:_SAMPLE_BYTES]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) <= len(start) / 4:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"
