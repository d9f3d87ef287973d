"""Sets studies, or versions of one, side by side. It only reads.

`sides` opens each, `matching` finds the rows that belong together, `figures` measures them on the
same scenarios, and `differences` and `verdicts` hold one against another. `caveats` and `notes` say
what could mislead, and `comparison` joins it all.
"""
