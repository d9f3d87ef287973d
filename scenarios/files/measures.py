"""Units of measure in headers and cells. A stated unit is converted or refused, never dropped."""

import re
import unicodedata
from typing import NamedTuple

from scenarios.files.fields import Kind

_POWER = {"w": 1e-6, "kw": 1e-3, "mw": 1.0, "gw": 1e3}
_HOURS = dict.fromkeys(("h", "hr", "hrs", "hour", "hours", "period", "periods"), 1.0)
_HOURS |= dict.fromkeys(("min", "mins", "minute", "minutes"), 1 / 60) | dict.fromkeys(
    ("d", "day", "days"), 24.0
)
_CURRENCIES = {
    "$": "$",
    "usd": "$",
    "us$": "$",
    "€": "€",
    "eur": "€",
    "£": "£",
    "gbp": "£",
    "¥": "¥",
    "₹": "₹",
}
_CURRENCIES |= {"rs": "₹", "inr": "₹"} | {
    code: code for code in ("chf", "cny", "jpy", "aud", "cad", "sek", "nok", "dkk", "pln")
}
_MONEY = re.compile(
    rf"(?:(?P<thousand>k|1000)?(?P<currency>{'|'.join(map(re.escape, _CURRENCIES))})|(?P<cent>ct|c|¢|cents?))"
    r"(?:/(?P<power>[kmg]?w)(?:h|/h|hr)?(?P<square>2)?(?:/?hr?)?|(?P<hourly>/(?:h|hr|hour))|/(?:start|startup|stop))?"
)
_EXPONENTS = {"$": 0, "$/h": 0, "$/MWh": 1, "$/MW²h": 2}


class Money(NamedTuple):
    factor: float
    exponent: int
    """Of the power that the cost is for."""
    currency: str | None
    hourly: bool


def _tidy(measure: str) -> str:
    return re.sub(
        r"[\s()\[\]^·*_.-]",
        "",
        unicodedata.normalize("NFKC", measure).casefold().replace(" per ", "/"),
    )


def money(measure: str) -> Money | None:
    if not (match := _MONEY.fullmatch(_tidy(measure))):
        return None
    exponent = bool(match["power"]) + bool(match["square"])
    factor = (1000 if match["thousand"] else 0.01 if match["cent"] else 1) / _POWER.get(
        match["power"], 1.0
    ) ** exponent
    return Money(factor, exponent, _CURRENCIES.get(match["currency"]), bool(match["hourly"]))


def factor_to(kind: Kind, measure: str) -> float | None:
    """What turns a value in that measure into one of this kind; None if nothing does."""
    text = _tidy(measure)
    above, _, below = text.partition("/")
    if not text or kind in ("text", "flag"):
        return 1.0
    if kind in _EXPONENTS:
        cost = money(text)
        return (
            cost.factor
            if cost and cost.exponent == _EXPONENTS[kind] and not (cost.hourly and kind == "$")
            else None
        )
    if kind == "%":
        return {"%": 1.0}.get(text)
    if kind == "h":
        return _HOURS.get(text)
    if kind == "rad/MW":
        return (
            1 / _POWER[below]
            if above in ("rad", "1") and below in _POWER
            else {"rad": 1.0}.get(text)
        )
    if (
        kind == "MW/h"
        and above in _POWER
        and (step := re.fullmatch(r"([1-9]\d?)?([a-z]+)", below))
        and step[2] in _HOURS
    ):
        return _POWER[above] / (int(step[1] or 1) * _HOURS[step[2]])
    # In a period of one hour, MWh and MW are the same figure.
    return _POWER.get(re.sub(r"(h/h|h|e|el)$", "", text)) if kind in ("MW", "MW/h") else None


def is_measure(text: str) -> bool:
    kinds: tuple[Kind, ...] = ("MW/h", "h", "rad/MW")
    return bool(_tidy(text)) and (
        text.strip("()[] ") == "%" or bool(money(text)) or any(factor_to(k, text) for k in kinds)
    )


def split_header(header: str) -> list[tuple[str, str]]:
    """The ways to read a header as a name and a measure, the plainest first."""
    header = header.strip()
    if match := re.fullmatch(r"([^(\[]+?)\s*[(\[](.*)[)\]]", header, re.DOTALL):
        return [(match[1], match[2])]
    cuts = (match for match in re.finditer(r"\s+in\s+|[\s_,/]+", header[:80]))
    splits = [(header[: cut.start()], header[cut.end() :].replace("_per_", "/")) for cut in cuts]
    return [(header, ""), *((name, measure) for name, measure in splits if is_measure(measure))]
