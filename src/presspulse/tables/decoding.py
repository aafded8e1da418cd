"""From a path to bytes, and from bytes to text."""

import codecs
import stat
from pathlib import Path

from presspulse import limits
from presspulse.errors import InputError
from presspulse.tables.source import TableFile

FALLBACK = "cp1252"
_MARKS = (  # UTF-32 comes first because its little-endian mark starts with that of UTF-16
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8"),
)


def read_bytes(path: Path, label: str) -> bytes:
    try:
        if not stat.S_ISREG(path.stat().st_mode):
            raise InputError(f"{label} is not a regular file. Name a CSV, TSV or xlsx file.")
        with path.open("rb") as stream:
            content = stream.read(limits.TABLE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{label} cannot be read: {error.strerror}. Check the path.") from None
    if len(content) > limits.TABLE_BYTES:
        raise InputError(f"{label} is larger than {limits.TABLE_BYTES:,} bytes. Keep only what is needed.")
    return content


def decode(content: bytes, source: TableFile) -> tuple[str, bool]:
    """The text, and whether its code page had to be assumed."""
    declared = _marked(content) or source.encoding or _wide(content)
    for encoding in [declared] if declared else ["utf-8", FALLBACK]:
        try:
            text = content.decode(encoding)
        except UnicodeError as error:
            line = len(content[: getattr(error, "start", 0) + 1].splitlines())
            continue
        text = text.rstrip("\x00\x1a")  # padding, and the end mark of DOS
        if "\x00" in text:
            raise InputError(f"{source.file} is not a text table. Save it as CSV, TSV or xlsx.")
        return text, not declared and encoding == FALLBACK
    raise InputError(
        f"{source.file}, row {line}: this is not {declared or 'UTF-8'} text. "
        "Save the file as CSV in UTF-8, or give its encoding, such as encoding: cp1250."
    )


def _marked(content: bytes) -> str | None:
    return next((encoding for marks, encoding in _MARKS if content.startswith(marks)), None)


def _wide(content: bytes) -> str | None:
    """UTF-16 without a mark shows in the zero byte beside each digit and separator."""
    start = content[:4000]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) <= len(start) / 4:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"
