"""A checksum of a whole Parquet file, kept in that file's own footer.

Parquet's page checksums leave out the pages' headers and the footer, where one changed byte can
drop or shift rows. This one covers every byte but its own digits, and other readers ignore it.
"""

import os
import re
import zlib
from pathlib import Path
from typing import BinaryIO

_PREFIX = "uclab-crc32:"
_DIGITS = 8
_PATTERN = re.compile(_PREFIX.encode() + b".{%d}" % _DIGITS, re.DOTALL)
_TAIL_BYTES = 1 << 16
"""How far from the end the checksum may lie. Only a short description of the columns follows it."""
_CHUNK_BYTES = 1 << 20

BLANK_CHECKSUM = {"uclab.checksum": _PREFIX + "0" * _DIGITS}
"""The footer's metadata that `fill_checksum` completes."""


def fill_checksum(path: Path) -> None:
    """Complete a file that was written with `BLANK_CHECKSUM`."""
    with path.open("rb+") as file:
        offset = _offset_of_digits(file)
        assert offset is not None
        digits = _checksum_around(file, offset)
        file.seek(offset)
        file.write(digits)


def verify_checksum(file: BinaryIO) -> bool:
    """Whether the file has a checksum.

    Raises:
        ValueError: It has one, and its bytes do not match it.
    """
    offset = _offset_of_digits(file)
    if offset is None:
        return False
    file.seek(offset)
    stored = file.read(_DIGITS)
    if stored != _checksum_around(file, offset):
        raise ValueError("it is damaged: its bytes do not match its checksum")
    return True


def _offset_of_digits(file: BinaryIO) -> int | None:
    """It is searched for, because a footer that may be damaged cannot be parsed for it."""
    size = file.seek(0, os.SEEK_END)
    start = file.seek(max(size - _TAIL_BYTES, 0))
    matches = list(_PATTERN.finditer(file.read()))
    if not matches:
        return None
    return start + matches[-1].end() - _DIGITS


def _checksum_around(file: BinaryIO, offset: int) -> bytes:
    """The checksum of all that precedes and follows the digits at this offset."""
    file.seek(0)
    checksum = 0
    for start in range(0, offset, _CHUNK_BYTES):
        checksum = zlib.crc32(file.read(min(_CHUNK_BYTES, offset - start)), checksum)
    file.seek(offset + _DIGITS)
    checksum = zlib.crc32(file.read(), checksum)
    return f"{checksum:0{_DIGITS}x}".encode()
