"""The one place where a text file's bytes become a string."""

import codecs
import gzip
import logging
import zlib
from pathlib import Path

from simcore.core.errors import InputError
from simcore.core.types import PathLike

MAX_TEXT_BYTES = 2**30
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# Byte by byte, since a file edited in two programs can hold both encodings.
_STRAY_BYTES = {0xDC00 + k: bytes([k]).decode("cp1252", "replace") for k in range(128, 256)}
_log = logging.getLogger("simcore")


def read_text(path: PathLike) -> str:
    """Read UTF-8, UTF-16, UTF-32 or Windows-1252, gzipped or not, with any line ending."""
    data = _read_bytes(Path(path))
    if data.startswith(_WORKBOOKS):
        raise InputError(f"{path} is a workbook or a zip archive; save it as CSV, or unpack it")
    try:
        text = _decode(data, path)
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: cannot decode byte {error.start}; save it as UTF-8") from error
    if "\0" in text:
        raise InputError(f"{path} is not a text file; save it as UTF-8 text")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def _read_bytes(path: Path) -> bytes:
    too_large = InputError(f"{path} holds over 1 GiB of text; split it or thin it out")
    try:
        if path.stat().st_size > MAX_TEXT_BYTES:
            raise too_large
        with path.open("rb") as stream:
            zipped = stream.peek(2)[:2] == b"\x1f\x8b"
            source = gzip.GzipFile(fileobj=stream) if zipped else stream
            data = bytearray()
            while block := source.read(2**20):
                data += block
                if len(data) > MAX_TEXT_BYTES:
                    raise too_large
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path} is a damaged gzip file; get it again") from error
    except OSError as error:
        raise InputError(f"cannot read {path} ({error.strerror}); check the path") from error
    return bytes(data)


def _decode(data: bytes, path: PathLike) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    # Unmarked UTF-16 shows as a zero in every other byte.
    head = data[:400]
    if head[1::2].count(0) > len(head) // 4:
        return data.decode("utf-16-le")
    if head[0::2].count(0) > len(head) // 4:
        return data.decode("utf-16-be")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # Nothing marks a code page. Numbers read alike in all of them; only names could differ.
        _log.info("%s is not UTF-8; reading it as Windows-1252.", path)
        return data.decode("utf-8", errors="surrogateescape").translate(_STRAY_BYTES)
