"""Recognises a header by its words, in any order and however they are joined."""

import itertools
from functools import cache, lru_cache

from scenarios.columns import Field
from scenarios.files.fields import Fields, simplified
from scenarios.files.spellings import SAME_WORD

LONGEST_NAME = 40
"""In letters. No phrase is longer."""

Words = frozenset[str]


@lru_cache(maxsize=4096)  # The search for a header row asks about the same cells several times.
def likely_field(name: str, fields: Fields) -> Field | None:
    """The field of which one phrase has exactly this name's words."""
    letters = simplified(name)
    if len(letters) > LONGEST_NAME:
        return None
    phrases = _phrases(fields)
    for words in _ways_to_spell(letters, _vocabulary(fields)):
        if words in phrases:
            return phrases[words]
    return None


@cache
def _phrases(fields: Fields) -> dict[Words, Field]:
    found: dict[Words, Field] = {}
    for field in fields:
        for phrase in filter(None, fields.spellings(field).phrases.split(", ")):
            for choice in itertools.product(*map(_alternatives, phrase.split())):
                found.setdefault(frozenset(choice) - {""}, field)
    return found


def _alternatives(slot: str) -> list[str]:
    words = slot.removesuffix("?").split("|")
    return [*words, ""] if slot.endswith("?") else words


@cache
def _vocabulary(fields: Fields) -> Words:
    return frozenset(SAME_WORD).union(*_phrases(fields))


def _ways_to_spell(letters: str, vocabulary: Words) -> list[Words]:
    """Every set of different words that makes up the letters, those of fewest words first."""
    ways: list[set[Words]] = [set() for _ in range(len(letters) + 1)]
    ways[0].add(frozenset())
    for start, end in itertools.combinations(range(len(letters) + 1), 2):
        spelt = letters[start:end]
        if ways[start] and spelt in vocabulary:
            word = SAME_WORD.get(spelt, spelt)
            ways[end] |= {before | {word} for before in ways[start] if word not in before}
    return sorted(ways[-1], key=lambda words: (len(words), sorted(words)))
