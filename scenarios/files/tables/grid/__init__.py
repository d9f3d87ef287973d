"""The tables of a grid: buses, lines, storage and the other things beyond thermal units and load.

`finding` says which tables there are. `lists` opens one of them, and `figures` reads its cells,
with `series` for those that name a profile. `network`, `things` and `thermal` make the model's
records of those, and `reader` puts them together. `writer` goes the other way.
"""
