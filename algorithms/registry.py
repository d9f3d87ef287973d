"""The built-in algorithms by name. Each is imported when it is first asked for."""

from importlib import import_module

from algorithms.interface import Algorithm

BUILTIN_ALGORITHMS = {
    "emo-alhn": "algorithms.dieu_ongsakul.emo_alhn",
    "mpl": "algorithms.wu.mpl",
    "mpl-css": "algorithms.wu.mpl_css",
}


def builtin_algorithm(name: str) -> Algorithm:
    return import_module(BUILTIN_ALGORITHMS[name]).solve
