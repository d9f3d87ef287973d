"""From the bytes of a text file to its text."""

import codecs
import re
from pathlib import Path
from typing import NamedTuple

from scenarios.errors import InputError

SAMPLE_BYTES = 200
_DOS_END_OF_FILE = "\x1a"
# The marks of UTF-32 go first, because one of them begins with one of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


class Text(NamedTuple):
    """A file's text, with plain line ends."""

    text: str
    encoding_is_guessed: bool


def read_text(path: Path, content: bytes, stated_encoding: str | None) -> Text:
    """An encoding that the content shows beats the stated one."""
    text, guessed = _decode(path, content, _evident_encoding(content) or stated_encoding)
    if "\0" in text:
        raise InputError(f"{path} is not a text table; save it as CSV or .xlsx")
    text = re.sub(r"\r\n?", "\n", text)
    return Text(text.lstrip("\ufeff").rstrip(_DOS_END_OF_FILE), guessed)


def _evident_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding

    # Without a mark, UTF-16 shows in the zero that is the high byte of each Latin character.
    sample = content[:SAMPLE_BYTES]
    if sample.count(0) <= len(sample) / 3:
        return None
    zeros_first = sample[::2].count(0)
    zeros_second = sample[1::2].count(0)
    return "utf-16-le" if zeros_second > zeros_first else "utf-16-be"


def _decode(path: Path, content: bytes, encoding: str | None) -> Text:
    try:
        return Text(content.decode(encoding or "utf-8"), encoding_is_guessed=False)
    except LookupError:
        raise InputError(
            f"unknown encoding {encoding!r}; name one such as cp1252, cp1250 or mac-roman"
        ) from None
    except UnicodeError:
        if encoding:
            raise InputError(f"{path} is not valid {encoding}; save it again as UTF-8") from None
        return Text(content.decode("cp1252", errors="replace"), encoding_is_guessed=True)
