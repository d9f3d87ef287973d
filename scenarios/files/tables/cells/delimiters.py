"""Splits text into cells, and guesses which delimiter to split it at."""

import csv
import io
import re
from collections.abc import Iterator

from scenarios.files.tables.cells.numerals import is_number
from scenarios.files.tables.cells.rows import Row

ALIGNED = "  "
"""Stands for two or more spaces, so that a cell may hold single ones."""
ANY_SPACE = " "
"""Stands for any white space."""
SPACES = (ALIGNED, ANY_SPACE)
LATEX = "&"
SAMPLE_CHARACTERS = 50_000

_CANDIDATES = (",", "\t", ";", "|", LATEX, ALIGNED, ANY_SPACE)
"""Of two that score the same, the earlier wins."""
_RARE_INSIDE_CELLS = ("\t", ";", "|")

_QUOTED_NAME = r'"[^"]*"'
_BRACKETED_MEASURE = r"\([^\d)][^)]*\)+|\[[^\]]*\]"
_CELL_BETWEEN = {
    ALIGNED: re.compile(r"\S+(?: \S+)*"),
    # A measure in brackets belongs to the word before it.
    ANY_SPACE: re.compile(rf"{_QUOTED_NAME}|\S+(?: (?:{_BRACKETED_MEASURE})(?!\S))?"),
}


def split(text: str, delimiter: str) -> Iterator[Row]:
    """Every line as a row, empty ones too. Unsound quotation may raise `csv.Error`."""
    if delimiter in SPACES:
        for number, line in enumerate(io.StringIO(text), 1):
            cells = _CELL_BETWEEN[delimiter].findall(line)
            yield Row(number, [cell.strip('"') for cell in cells])
        return
    if delimiter == LATEX:
        text = re.sub(r"\\\\.*", "", text)  # Two backslashes end a row.
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    for cells in reader:
        yield Row(reader.line_num, cells)


def guess_delimiter(text: str) -> str:
    """The delimiter that yields the most numbers and the fewest broken ones.

    Commas and spaces also stand inside names and numbers, so the score alone does not decide. The
    rules below go from the surest sign to the weakest, and the first that applies wins.
    """
    sample = text[:SAMPLE_CHARACTERS]
    lines = sample.splitlines()
    data_lines = _with_digits(lines)
    scores = {
        delimiter: _score(sample, delimiter) for delimiter in _CANDIDATES if delimiter in sample
    }

    sure = [delimiter for delimiter in _RARE_INSIDE_CELLS if _is_sure(delimiter, scores, lines)]
    if sure:
        return _best(sure, scores)
    if _is_one_column(lines):
        return "\t"  # No number holds a tab, so each stays whole.
    if _is_comma_separated(scores, data_lines):
        return ","
    if _is_aligned(scores, data_lines):
        return ALIGNED
    return _best([delimiter for delimiter in scores if delimiter != ALIGNED], scores)


def _score(sample: str, delimiter: str) -> int:
    """The cells that are one number, less those in which several numbers are stuck together."""
    try:
        cells = [cell for row in split(sample, delimiter) for cell in row.cells]
    except csv.Error:
        return -len(sample)
    score = 0
    for cell in cells:
        if is_number(cell):
            score += 1
        elif len(re.findall(r"[\d.,]*\d", cell)) > 1:
            score -= 1
    return score


def _best(delimiters: list[str], scores: dict[str, int]) -> str:
    return max(delimiters, key=lambda delimiter: scores[delimiter], default=",")


def _is_usual(delimiter: str, data_lines: list[str]) -> bool:
    """Whether at least half of the lines hold the delimiter."""
    return sum(delimiter in line for line in data_lines) >= len(data_lines) / 2


def _is_sure(delimiter: str, scores: dict[str, int], lines: list[str]) -> bool:
    """Whether the delimiter is usual, and does no worse than the comma or alone fits the header."""
    if delimiter not in scores or not _is_usual(delimiter, _with_digits(lines)):
        return False
    if "," not in scores or scores[delimiter] >= scores[","]:
        return True
    return _fits_header(delimiter, lines) and not _fits_header(",", lines)


def _with_digits(lines: list[str]) -> list[str]:
    return [line for line in lines if re.search(r"\d", line)]


def _fits_header(delimiter: str, lines: list[str]) -> bool:
    """Whether the first line with the delimiter is one of words, and as wide as most after it."""
    rows = [line.split(delimiter) for line in lines if line.strip()]
    first = next((index for index, cells in enumerate(rows) if len(cells) > 1), None)
    if first is None:
        return False
    header, *body = rows[first:]
    has_words = not any(re.match(r'[\s"]*[-+]?\d', cell) for cell in header[1:])
    return has_words and sum(len(cells) == len(header) for cells in body) > len(body) / 2


def _is_comma_separated(scores: dict[str, int], data_lines: list[str]) -> bool:
    """Whether commas are usual, score at least half of the best, and are not decimal marks."""
    if "," not in scores or not _is_usual(",", data_lines):
        return False
    if scores[","] <= 0 or scores[","] < max(scores.values()) / 2:
        return False
    spaced_lines = sum(map(_ends_in_spaced_numbers, data_lines))
    return spaced_lines <= len(data_lines) / 2


def _ends_in_spaced_numbers(line: str) -> bool:
    """Whether only spaces part the line's last two numbers, so that a comma is a decimal mark."""
    words = line.split()
    if len(words) < 2 or "," in words[0]:
        return False
    return all(is_number(word) and not word.endswith(",") for word in words[-2:])


def _is_aligned(scores: dict[str, int], data_lines: list[str]) -> bool:
    """Whether runs of spaces give rows of one width, and over half of the score of any space."""
    if ALIGNED not in scores:
        return False
    # The first and the last line may be a title and a note.
    body = data_lines[1:-1] or data_lines
    widths = {len(row.cells) for row in split("\n".join(body), ALIGNED)}
    return len(widths) == 1 and scores[ALIGNED] > scores[ANY_SPACE] / 2


def _is_one_column(lines: list[str]) -> bool:
    """Whether lines such as `700,5` or `1 100` are one number each.

    They are, unless a comma in the header or a count of hours says that they are two.
    """
    lines = [line.strip() for line in lines if line.strip()]
    numeric = [line for line in lines if re.match(r'"?[-+]?\d', line)]
    if len(numeric) < 2 or not all(is_number(line.strip('"')) for line in numeric):
        return False
    above = lines[: lines.index(numeric[0])]
    header = above[-1] if above else ""
    return "," not in header and not _begin_with_hours(numeric)


def _begin_with_hours(lines: list[str]) -> bool:
    """Whether every line has two parts, and the first parts start counting from 0 or 1."""
    parts = [re.split(r"[, ]", line) for line in lines]
    if any(len(line_parts) == 1 for line_parts in parts):
        return False
    first_hours = [hour for hour, *_ in parts[:2]]
    return first_hours in (["0", "1"], ["1", "2"])
