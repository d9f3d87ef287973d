"""How methods that only choose the units run on a case with further components."""
