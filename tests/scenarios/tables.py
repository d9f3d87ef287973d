"""A plant of three units, and a way to read it with some of its tables written otherwise."""

import shlex

import pytest

from scenarios import InputError, load_case

UNITS = """name,pmin,pmax,cost_const,cost_linear
Alder,40,200,120,18
Birch,20,120,80,26
Cedar,10,60,30,41
"""
DEMAND = [150, 260, 190, 120]
LOAD = "period,demand\n1,150\n2,260\n3,190\n4,120\n"


def with_columns(text, **columns):
    """The table with further columns. A key with two underscores has a space there."""
    header, *rows = text.splitlines()
    lines = [",".join([header, *(name.replace("__", " ") for name in columns)])]
    for row, *cells in zip(rows, *columns.values(), strict=True):
        lines.append(",".join([row, *map(str, cells)]))
    return "\n".join(lines) + "\n"


class Plant:
    """A folder of tables."""

    def __init__(self, folder, caplog):
        self.folder = folder
        self._caplog = caplog

    def write(self, units=UNITS, load=LOAD, **others):
        """`case` is the case.yaml, and any other key the stem of a CSV file."""
        for name, text in {"units": units, "load": load, **others}.items():
            if text is not None:
                ending = "yaml" if name == "case" else "csv"
                (self.folder / f"{name}.{ending}").write_text(text)
        return self

    def read(self, **options):
        self._caplog.clear()
        return load_case(self.folder, **options)

    def refusal(self, **options):
        with pytest.raises(InputError) as error:
            self.read(**options)
        return str(error.value)

    @property
    def notices(self):
        return self._caplog.text


def offered_columns(message):
    """Each `--column` that a message offers, as a mapping, split as a shell would."""
    offers = [shlex.split(part.split(" if ")[0])[0] for part in message.split("--column ")[1:]]
    return [dict([offer.rstrip(",").split("=", 1)]) for offer in offers]
