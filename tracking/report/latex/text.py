"""Any text as LaTeX in plain ASCII, so that no package or encoding is needed to set it."""

import unicodedata
from functools import cache

_ESCAPES = {
    "&": r"\&",
    "%": r"\%",
    "$": r"\$",
    "#": r"\#",
    "_": r"\_",
    "{": r"\{",
    "}": r"\}",
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': "''",
    "`": "{}`",  # After ! or ? it would turn that upside down.
    # At the start of a row, these would be read as arguments of the line break before it.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "–": r"\textendash{}",
    "—": r"\textemdash{}",
    "…": r"\ldots{}",
    "‘": "{}`",
    "’": "'",
    "“": "{}``",
    "”": "''",
    "„": ",,",
    "€": r"\texteuro{}",
    "£": r"\pounds{}",
    "§": r"\S{}",
    "°": r"\ensuremath{^\circ}",
    "′": r"\ensuremath{'}",
    "⁄": "/",
}
_LETTERS = {
    **{"ß": "ss", "æ": "ae", "Æ": "AE", "œ": "oe", "Œ": "OE"},
    **{"ø": "o", "Ø": "O", "ł": "l", "Ł": "L", "ı": "i"},
}
_LETTERS_OF_T1 = {"ð": "dh", "Ð": "DH", "þ": "th", "Þ": "TH", "đ": "dj", "Đ": "DJ"}
"""LaTeX's default font encoding lacks these, and the ogonek."""
_OGONEK = "\N{COMBINING OGONEK}"
_ACCENTS = {
    "\N{COMBINING GRAVE ACCENT}": "`",
    "\N{COMBINING ACUTE ACCENT}": "'",
    "\N{COMBINING CIRCUMFLEX ACCENT}": "^",
    "\N{COMBINING TILDE}": "~",
    "\N{COMBINING MACRON}": "=",
    "\N{COMBINING BREVE}": "u",
    "\N{COMBINING DOT ABOVE}": ".",
    "\N{COMBINING DIAERESIS}": '"',
    "\N{COMBINING RING ABOVE}": "r",
    "\N{COMBINING DOUBLE ACUTE ACCENT}": "H",
    "\N{COMBINING CARON}": "v",
    "\N{COMBINING DOT BELOW}": "d",
    "\N{COMBINING COMMA BELOW}": "textcommabelow",
    "\N{COMBINING CEDILLA}": "c",
    _OGONEK: "k",
}
_SYMBOLS = {
    **{"±": "pm", "∓": "mp", "×": "times", "÷": "div", "·": "cdot", "•": "bullet"},
    **{"≤": "leq", "≥": "geq", "≠": "neq", "≈": "approx", "∼": "sim", "≡": "equiv"},
    **{"≪": "ll", "≫": "gg", "∞": "infty", "√": "surd", "∂": "partial", "∇": "nabla"},
    **{"∈": "in", "∑": "Sigma", "∆": "Delta", "ℓ": "ell", "†": "dagger", "‡": "ddagger"},
    **{"→": "rightarrow", "←": "leftarrow", "↑": "uparrow", "↓": "downarrow", "★": "star"},
    **{"↔": "leftrightarrow", "ε": "varepsilon", "ϵ": "epsilon", "φ": "varphi", "ϕ": "phi"},
    **{"ς": "varsigma", "ϑ": "vartheta", "λ": "lambda", "Λ": "Lambda"},
}
_GREEK_LIKE_LATIN = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
"""LaTeX has no command for these."""
_SCRIPTS = {"<super>": r"\textsuperscript", "<sub>": r"\textsubscript"}


def to_latex_text(text: str) -> str:
    """A character that pdflatex cannot set, as of Chinese or an emoji, becomes `[U+4E2D]`.

    So the table compiles, two labels stay different, and the author sees what to replace.
    """
    written = "".join(map(_character, unicodedata.normalize("NFC", text)))
    return written.replace("--", "-{}-").replace("--", "-{}-")  # Hyphens would join into a dash.


def as_printed(text: str) -> str:
    """With what pdflatex cannot set replaced already, so that it can be measured and broken."""
    if text.isascii():
        return text
    characters = unicodedata.normalize("NFC", text)
    return "".join(_code_point(each) if "U+" in _character(each) else each for each in characters)


@cache
def _character(character: str) -> str:
    if character in _ESCAPES:
        return _ESCAPES[character]
    if character.isspace() or unicodedata.category(character) == "Cc":
        return " "
    if character.isascii():
        return character
    return _named(character) or _decomposed(character) or to_latex_text(_code_point(character))


def _code_point(character: str) -> str:
    return f"[U+{ord(character):04X}]"


def _named(character: str) -> str | None:
    if character == "−":
        return r"\ensuremath{-}"
    if character in _SYMBOLS:
        return rf"\ensuremath{{\{_SYMBOLS[character]}}}"
    if character in _LETTERS:
        return rf"\{_LETTERS[character]}{{}}"
    if character in _LETTERS_OF_T1:
        return _in_t1("\\" + _LETTERS_OF_T1[character])
    if character in _GREEK_LIKE_LATIN:
        return _GREEK_LIKE_LATIN[character]
    if "Α" <= character <= "Ω" or "α" <= character <= "ω":
        name = unicodedata.name(character, "").rpartition(" ")[2]
        command = name.capitalize() if character.isupper() else name.lower()
        return rf"\ensuremath{{\{command}}}" if name else None
    return None


def _in_t1(commands: str) -> str:
    return rf"{{\fontencoding{{T1}}\selectfont{commands}}}"


def _decomposed(character: str) -> str | None:
    """A letter with accents, a raised or lowered one, or another form of what is known."""
    base, *accents = list(unicodedata.normalize("NFD", character))
    if accents:
        return _accented(base, accents)
    usual = unicodedata.normalize("NFKC", character)
    if usual == character:
        return None
    kind, *_ = unicodedata.decomposition(character).split()
    if kind in _SCRIPTS:
        return f"{_SCRIPTS[kind]}{{{to_latex_text(usual)}}}"
    return to_latex_text(usual)


def _accented(base: str, accents: list[str]) -> str | None:
    if not set(accents) <= set(_ACCENTS):
        return None
    if not base.isascii():
        return _named(base)  # Greek is set as mathematics, which takes no such accents.
    written = base
    for accent in accents:
        written = rf"\{_ACCENTS[accent]}{{{written}}}"
    return _in_t1(written) if _OGONEK in accents else written
