"""The row under a header that may state the columns' measures."""

import openpyxl
import pytest

from scenarios import InputError, load_case


def test_a_number_beside_a_measure_in_a_workbook_is_refused_as_it_is_in_text(tmp_path):
    (tmp_path / "load.csv").write_text("demand\n40\n")
    workbook = openpyxl.Workbook()
    for row in (["pmin", "pmax", "cost_linear"], [5, "MW", "$/MWh"], [10, 100, 20]):
        workbook.active.append(row)
    workbook.save(tmp_path / "units.xlsx")
    with pytest.raises(InputError, match="pmin: cannot convert '5' to MW"):
        load_case(tmp_path)
