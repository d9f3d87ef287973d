"""The kinds of thing in a case: a module for each, with its data, injection, costs and rules."""
