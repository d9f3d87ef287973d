"""The rows of an xlsx workbook."""

import io
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

from scenarios.errors import InputError
from scenarios.files.tables.cells.rows import Row
from scenarios.limits import MOST_FILE_BYTES, MOST_TABLE_CELLS, too_large

_MERGED = re.compile(rb'mergeCell ref="([A-Z]+[0-9]+:[A-Z]+[0-9]+)"')


def workbook_rows(path: Path, content: bytes) -> list[tuple[str, list[Row]]]:
    """Each sheet's title and rows. A formula gives the result that was stored with it."""
    import openpyxl

    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(member.file_size for member in archive.infolist()) > MOST_FILE_BYTES:
            raise too_large(path)
        # The warnings are about styles and extensions, which hold no data.
        with warnings.catch_warnings(action="ignore"):
            values = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            formulas = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=False)
            sheets = []
            for sheet in values.worksheets:
                rows = _sheet_rows(path, sheet, formulas[sheet.title])
                # Reading quickly, openpyxl gives no merged cells, nor a public way to their file.
                _fill_merged_cells(rows, archive.read(sheet._worksheet_path))
                sheets.append((sheet.title, rows))
            return sheets
    except InputError:
        raise
    except Exception as error:  # A damaged file can make the library raise nearly anything.
        raise InputError(
            f"{path} is not a readable .xlsx workbook ({error}); save it again, or as CSV"
        ) from None


def _sheet_rows(path: Path, values: Any, formulas: Any) -> list[Row]:
    """Read one sheet in both views: only its formulas tell a missing result from an empty cell."""
    # The stated size may be wrong in either direction.
    values.reset_dimensions()
    formulas.reset_dimensions()

    rows = []
    cell_count = 0
    both_views = zip(values.iter_rows(), formulas.iter_rows(), strict=False)
    for number, (stored_row, written_row) in enumerate(both_views, 1):
        cell_count += max(len(stored_row), 1)
        if cell_count > MOST_TABLE_CELLS:
            raise too_large(path)
        for stored, written in zip(stored_row, written_row, strict=False):
            if _lacks_result(stored, written):
                raise InputError(
                    f"{path}, sheet {values.title}, cell {written.coordinate}: "
                    "the formula has no stored result; "
                    "open the workbook in a spreadsheet and save it"
                )
        rows.append(Row(number, [_value(cell) for cell in stored_row]))
    return rows


def _fill_merged_cells(rows: list[Row], sheet_xml: bytes) -> None:
    """A figure or a date that is merged down over several rows holds for each of them."""
    from openpyxl.utils import range_boundaries

    for reference in _MERGED.findall(sheet_xml):
        column, first, last_column, last = range_boundaries(reference.decode())
        merged = rows[first - 1 : last]
        if column != last_column or not merged or column > len(merged[0].cells):
            continue
        value = merged[0].cells[column - 1]
        if isinstance(value, str) and not value.endswith("%"):
            continue  # Text may be a header that reaches over the row of measures.
        for row in merged:
            row.cells.extend([""] * (column - len(row.cells)))
            row.cells[column - 1] = value


def _lacks_result(stored: Any, written: Any) -> bool:
    is_formula = written.data_type == "f"
    gave_text = stored.data_type == "str"  # Empty text is a result, though its value is None.
    return is_formula and stored.value is None and not gave_text


def _value(cell: Any) -> Any:
    """The cell as the user sees it: 0.1 in the format of a percentage is 10%."""
    if cell.value is None:
        return ""
    if isinstance(cell.value, int | float) and "%" in (cell.number_format or ""):
        return f"{100 * cell.value:.9e}%"
    return cell.value
