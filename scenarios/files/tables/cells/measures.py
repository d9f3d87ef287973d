"""Units of measure in headers and cells. A stated unit is converted or refused, never dropped."""

import re
import unicodedata
from typing import NamedTuple

from scenarios.files.fields import Kind

MINUTES_PER_HOUR = 60
HOURS_PER_DAY = 24
SPLIT_WITHIN_CHARACTERS = 80
"""How far into a header a measure without brackets may begin."""

_IN_MEGAWATTS = {"w": 1e-6, "kw": 1e-3, "mw": 1.0, "gw": 1e3}
_IN_HOURS = {
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours", "period", "periods"), 1.0),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 1 / MINUTES_PER_HOUR),
    **dict.fromkeys(("d", "day", "days"), float(HOURS_PER_DAY)),
}
_CURRENCIES = {
    **dict.fromkeys(("$", "usd", "us$"), "$"),
    **dict.fromkeys(("€", "eur"), "€"),
    **dict.fromkeys(("£", "gbp"), "£"),
    "¥": "¥",
    **dict.fromkeys(("₹", "rs", "inr"), "₹"),
    **{code: code for code in ("chf", "cny", "jpy", "aud", "cad", "sek", "nok", "dkk", "pln")},
}
"""From each spelling to the one by which currencies are compared."""

_ANY_CURRENCY = "|".join(map(re.escape, _CURRENCIES))
_AMOUNT = rf"(?P<thousand>k|1000)?(?P<currency>{_ANY_CURRENCY})|(?P<cent>ct|c|¢|cents?)"
_PER_POWER = r"/(?P<power>[kmg]?w)(?:h|/h|hr)?(?P<square>2)?(?:/?hr?)?"
_PER_HOUR = r"(?P<hourly>/(?:h|hr|hour))"
_PER_EVENT = r"/(?:start|startup|stop)"
_MONEY = re.compile(rf"(?:{_AMOUNT})(?:{_PER_POWER}|{_PER_HOUR}|{_PER_EVENT})?")

CONSTANT = 0
LINEAR = 1
QUADRATIC = 2
_EXPONENT_OF_KIND = {"$": CONSTANT, "$/h": CONSTANT, "$/MWh": LINEAR, "$/MW²h": QUADRATIC}


class Money(NamedTuple):
    """A measure of cost, such as k€/MWh."""

    factor: float
    """What turns a value into whole units of the currency, with power in MW."""
    exponent: int
    """Of the power that the cost is for: CONSTANT, LINEAR or QUADRATIC."""
    currency: str | None
    """None for cents, which may be of any currency."""
    hourly: bool


class HeaderParts(NamedTuple):
    """A header as a name and a measure. The measure is "" if none is stated."""

    name: str
    measure: str


def money(measure: str) -> Money | None:
    """The measure as one of cost, or None if it is of something else."""
    match = _MONEY.fullmatch(_tidy(measure))
    if not match:
        return None

    exponent = CONSTANT
    if match["square"]:
        exponent = QUADRATIC
    elif match["power"]:
        exponent = LINEAR

    amount = 1.0
    if match["thousand"]:
        amount = 1000.0
    elif match["cent"]:
        amount = 0.01

    megawatts = _IN_MEGAWATTS.get(match["power"], 1.0)
    return Money(
        factor=amount / megawatts**exponent,
        exponent=exponent,
        currency=_CURRENCIES.get(match["currency"]),
        hourly=bool(match["hourly"]),
    )


def factor_to(kind: Kind, measure: str) -> float | None:
    """What turns a value in that measure into one of this kind; None if nothing does."""
    text = _tidy(measure)
    if not text or kind in ("text", "flag"):
        return 1.0
    if kind in _EXPONENT_OF_KIND:
        return _cost_factor(kind, text)
    if kind == "%":
        return 1.0 if text == "%" else None
    if kind == "h":
        return _IN_HOURS.get(text)
    if kind == "rad/MW":
        return _frequency_factor(text)
    if kind == "MW/h":
        return _ramp_factor(text)
    if kind == "MW":
        return _power_factor(text)
    return None


def is_measure(text: str) -> bool:
    """Whether the text is a measure of any kind that we know."""
    if not _tidy(text):
        return False
    if text.strip("()[] ") == "%" or money(text):
        return True
    kinds: tuple[Kind, ...] = ("MW/h", "h", "rad/MW")  # A measure of power passes for a ramp.
    return any(factor_to(kind, text) for kind in kinds)


def header_readings(header: str) -> list[HeaderParts]:
    """The ways to read a header as a name and a measure, the plainest first."""
    header = header.strip()
    bracketed = re.fullmatch(r"(?P<name>[^(\[]+?)\s*[(\[](?P<measure>.*)[)\]]", header, re.DOTALL)
    if bracketed:
        return [HeaderParts(bracketed["name"], bracketed["measure"])]

    readings = [HeaderParts(header, "")]
    for cut in re.finditer(r"\s+in\s+|[\s_,/]+", header[:SPLIT_WITHIN_CHARACTERS]):
        measure = header[cut.end() :].replace("_per_", "/")
        if is_measure(measure):
            readings.append(HeaderParts(header[: cut.start()], measure))
    return readings


def split_header(header: str) -> HeaderParts:
    """The last of the header's readings, which has a measure if any of them does."""
    return header_readings(header)[-1]


def _tidy(measure: str) -> str:
    """The measure in lower case, without spaces, brackets or signs of multiplication."""
    text = unicodedata.normalize("NFKC", measure).casefold().replace(" per ", "/")
    return re.sub(r"[\s()\[\]^·*_.-]", "", text)


def _cost_factor(kind: Kind, text: str) -> float | None:
    cost = money(text)
    if cost is None or cost.exponent != _EXPONENT_OF_KIND[kind]:
        return None
    if cost.hourly and kind == "$":  # A start or a stop is not paid by the hour.
        return None
    return cost.factor


def _frequency_factor(text: str) -> float | None:
    angle, _, power = text.partition("/")
    if angle in ("rad", "1") and power in _IN_MEGAWATTS:
        return 1 / _IN_MEGAWATTS[power]
    return 1.0 if text == "rad" else None


def _ramp_factor(text: str) -> float | None:
    """For power in a span of time, such as MW/15min. Power alone is taken as for one period."""
    power, _, time = text.partition("/")
    span = re.fullmatch(r"(?P<count>[1-9]\d?)?(?P<unit>[a-z]+)", time)
    if power in _IN_MEGAWATTS and span and span["unit"] in _IN_HOURS:
        hours = int(span["count"] or 1) * _IN_HOURS[span["unit"]]
        return _IN_MEGAWATTS[power] / hours
    return _power_factor(text)


def _power_factor(text: str) -> float | None:
    # In a period of one hour, MWh and MW are the same figure. MWe and MWel are electric MW.
    return _IN_MEGAWATTS.get(re.sub(r"(h/h|h|e|el)$", "", text))
