"""Units of measure in headers and cells. A stated unit is converted or refused, never dropped."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal, NamedTuple

from scenarios.columns import Kind
from scenarios.files.options import MINUTES_PER_HOUR

HOURS_PER_DAY = 24
PERCENT = 100.0
MMBTU_PER_MWH = 3.412141633127942
SPLIT_WITHIN_CHARACTERS = 80
"""How far into a header a measure without brackets may begin."""

PER_PERIOD = "per period"
"""The measure of a cost or a ramp that is given as the model holds it, and not by the hour."""
RATES: tuple[Kind, ...] = ("$/h", "$/MWh", "$/MW²h", "MW/h")

_IN_MEGAWATTS = {"w": 1e-6, "kw": 1e-3, "mw": 1.0, "gw": 1e3}
_IN_HOURS = {
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 1.0),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 1 / MINUTES_PER_HOUR),
    **dict.fromkeys(("d", "day", "days"), float(HOURS_PER_DAY)),
}
_PERIODS = ("period", "periods", "step", "steps")
_WHOLE_OF_SHARE = {
    **dict.fromkeys(("%", "pct", "percent", "percentage"), PERCENT),
    **dict.fromkeys(("share", "pu", "/unit", "fraction", "frac"), 1.0),
}
_OF_SIZE = re.compile(r"(?:of)?(?:pmax|pnom|capacity|demand|load)")
"""As in "% of pmax"."""

_MMBTU_PER_GJ = MMBTU_PER_MWH / 3.6
_IN_MMBTU = {
    # In this field MBtu is a million, as its use with MWh shows.
    **{"btu": 1e-6, "kbtu": 1e-3, "mbtu": 1.0, "mmbtu": 1.0, "therm": 0.1},
    **{"kj": 1e-6 * _MMBTU_PER_GJ, "mj": 1e-3 * _MMBTU_PER_GJ, "gj": _MMBTU_PER_GJ},
    **{"kcal": 4.1868e-6 * _MMBTU_PER_GJ, "gcal": 4.1868 * _MMBTU_PER_GJ},
    **dict.fromkeys(("mwhth", "mwht", "mwhfuel"), MMBTU_PER_MWH),
}
_FUEL_IN_MMBTU = _IN_MMBTU | {"mwh": MMBTU_PER_MWH, "kwh": 1e-3 * MMBTU_PER_MWH}
"""Where only fuel can be meant, plain MWh are heat too."""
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
_HEAT = rf"(?P<heat>{'|'.join(_IN_MMBTU)})"
_FUEL = rf"(?P<fuel>{'|'.join(_FUEL_IN_MMBTU)})"
_PER_POWER = (
    r"(?:/|(?=[km]wh))(?P<power>[kmg]?w)(?P<energy>h|/h|hr)?(?:el?)?(?P<square>2)?(?:/?hr?)?"
)
_PER_HOUR = r"(?P<hourly>/(?:h|hr|hour))"
_PER_EVENT = r"/(?:start|startup|stop)"
# In a header such as cost_per_MWh the currency is left out.
_COST = re.compile(
    rf"(?:{_AMOUNT}|{_HEAT}|(?=/[kmg]?w|/start))(?:{_PER_POWER}|{_PER_HOUR})?(?:{_PER_EVENT})?"
)
_FUEL_PRICE = re.compile(rf"(?:(?:{_AMOUNT})/?|/){_FUEL}")
_HEAT_RATE = re.compile(rf"{_FUEL}/?(?P<power>[km]w)h(?:el?)?")
_BEFORE_A_MEASURE = re.compile(r"\s+in\s+|[\s_,/]+|(?<=[a-z])(?=MW)|(?<=[A-Za-z])(?=%)")
_SCALED = re.compile(r"\s*(?P<scale>[0-9]*\.?[0-9]+)\s*[x×*]?\s*(?P<measure>[^\d\s/].*)")

CONSTANT = 0
LINEAR = 1
QUADRATIC = 2
_EXPONENT_OF_KIND = {"$": CONSTANT, "$/h": CONSTANT, "$/MWh": LINEAR, "$/MW²h": QUADRATIC}

Base = Literal["size", "fuel_price"]
"""Another figure of the same row. The size is a unit's pmax, or a period's demand."""


class Conversion(NamedTuple):
    """Our figure is value × factor × each base ÷ whole."""

    factor: float
    bases: tuple[Base, ...] = ()
    whole: float = 1.0


class Money(NamedTuple):
    """A measure of cost, such as k€/MWh; or of the fuel that makes up a cost, such as MMBtu/h."""

    factor: float
    """What turns a value into whole units of the currency or into MMBtu, with power in MW."""
    exponent: int
    """Of the power that the cost is for: CONSTANT, LINEAR or QUADRATIC."""
    hourly: bool
    is_heat: bool


class HeaderParts(NamedTuple):
    """A header as a name and a measure. The measure is "" if none is stated."""

    name: str
    measure: str


def money(measure: str) -> Money | None:
    """The measure as one of cost, or None if it is of something else."""
    match = _COST.fullmatch(_tidy(measure))
    if not match:
        return None

    exponent = CONSTANT
    if match["square"]:
        exponent = QUADRATIC
    elif match["power"]:
        exponent = LINEAR

    amount = _IN_MMBTU[match["heat"]] if match["heat"] else _amount_of(match)
    megawatts = _IN_MEGAWATTS.get(match["power"], 1.0)
    return Money(
        factor=amount / megawatts**exponent,
        exponent=exponent,
        hourly=bool(match["hourly"] or match["energy"]),
        is_heat=bool(match["heat"]),
    )


def _amount_of(match: re.Match[str]) -> float:
    if match["thousand"]:
        return 1000.0
    return 0.01 if match["cent"] else 1.0


def currency_of(measure: str) -> str | None:
    """None unless the measure names one. Cents may be of any currency."""
    text = _tidy(measure)
    match = _COST.fullmatch(text) or _FUEL_PRICE.fullmatch(text)
    return _CURRENCIES.get(match["currency"]) if match else None


def fuel_measure_in(measure: str) -> str | None:
    """What a fuel price or a heat rate counts fuel in, in lower case, such as "gj"."""
    text = _tidy(measure)
    match = _FUEL_PRICE.fullmatch(text) or _HEAT_RATE.fullmatch(text)
    return match["fuel"] if match else None


@lru_cache(maxsize=1024)
def conversion_to(kind: Kind, measure: str, period_hours: float = 1.0) -> Conversion | None:
    """What turns a value in that measure into one of this kind; None if nothing does.

    Rates and times come out by the hour, whatever the period. A number before the measure scales
    it, as for per-unit figures on a base of "100 MW".
    """
    if plain := _conversion(kind, _tidy(measure), period_hours):
        return plain
    scaled = _SCALED.fullmatch(measure)
    if scaled and (plain := _conversion(kind, _tidy(scaled["measure"]), period_hours)):
        return plain._replace(factor=plain.factor * float(scaled["scale"]))
    return None


def _conversion(kind: Kind, text: str, period_hours: float) -> Conversion | None:
    if not text or kind in ("text", "flag", "count"):
        return Conversion(1.0)
    if kind in RATES and is_per_period(text):
        return Conversion(1 / period_hours)
    if kind == "MWh":
        return _energy_conversion(text)
    if kind in _EXPONENT_OF_KIND:
        return _cost_conversion(kind, text)
    if kind == "MW":
        return _power_conversion(text, period_hours)
    if kind == "MW/h":
        return _ramp_conversion(text, period_hours)
    if kind == "share":
        return Conversion(1.0, whole=_WHOLE_OF_SHARE[text]) if text in _WHOLE_OF_SHARE else None
    factor = _plain_factor(kind, text, period_hours)
    return None if factor is None else Conversion(factor)


def _plain_factor(kind: Kind, text: str, period_hours: float) -> float | None:
    if kind == "h":
        return _hours_in(text, period_hours)
    if kind == "rad/MW":
        return _frequency_factor(text)
    if kind == "$/MMBtu" and (price := _FUEL_PRICE.fullmatch(text)):
        return _amount_of(price) / _FUEL_IN_MMBTU[price["fuel"]]
    if kind == "MMBtu/MWh" and (rate := _HEAT_RATE.fullmatch(text)):
        return _FUEL_IN_MMBTU[rate["fuel"]] / _IN_MEGAWATTS[rate["power"]]
    return None


@lru_cache(maxsize=1024)
def is_measure(text: str) -> bool:
    """Whether the text is a measure of any kind that we know."""
    tidy = _tidy(text)
    if not tidy:
        return False
    # A measure of power, and a share, pass for a ramp.
    kinds: tuple[Kind, ...] = ("MW/h", "h", "rad/MW", "$/MMBtu", "MMBtu/MWh")
    if is_per_period(tidy):  # It counts only in brackets, so that "ramp per period" stays a name.
        return False
    return bool(money(text)) or any(_conversion(kind, tidy, 1.0) for kind in kinds)


def is_per_period(measure: str) -> bool:
    return _tidy(measure) == _tidy(PER_PERIOD)


def header_readings(header: str) -> list[HeaderParts]:
    """The ways to read a header as a name and a measure: whole, then from the longest measure."""
    header = header.strip()
    bracketed = re.fullmatch(r"(?P<name>[^(\[]+?)\s*[(\[](?P<measure>.*)[)\]]", header, re.DOTALL)
    if bracketed:
        return [HeaderParts(bracketed["name"], bracketed["measure"])]

    readings = [HeaderParts(header, "")]
    for cut in _BEFORE_A_MEASURE.finditer(header[:SPLIT_WITHIN_CHARACTERS]):
        measure = re.sub(r"(?i)(?:^|[\s_])per[\s_]", "/", header[cut.end() :])
        if is_measure(measure):
            readings.append(HeaderParts(header[: cut.start()], measure))
    # Names are compared without their signs, so the whole of "Pmin %" would match and lose one.
    ends_in_sign = len(readings) > 1 and not any(map(str.isalnum, readings[1].measure))
    return readings[1:] if ends_in_sign else readings


def split_header(header: str) -> HeaderParts:
    """The header's reading with the longest measure, if it has any."""
    readings = header_readings(header)
    return next((reading for reading in readings if reading.measure), readings[0])


def _tidy(measure: str) -> str:
    """The measure in lower case, without spaces, brackets or signs of multiplication."""
    text = unicodedata.normalize("NFKC", measure).casefold()
    text = re.sub(r"(?:^|\s)per[\s-]", "/", text)
    return re.sub(r"[\s()\[\]^·*_.-]", "", text)


def _cost_conversion(kind: Kind, text: str) -> Conversion | None:
    if kind == "$/MWh" and text in ("mwh", "kwh"):  # As in cost_MWh.
        text = f"/{text}"
    cost = money(_OF_SIZE.sub("", text))
    if cost is None or (cost.hourly and kind == "$"):  # A start is not paid by the hour.
        return None
    bases: tuple[Base, ...] = ("fuel_price",) if cost.is_heat else ()
    if cost.exponent == _EXPONENT_OF_KIND[kind]:
        return Conversion(cost.factor, bases)
    # Unless it says "of pmax", a fixed cost for each MW is more likely one for a whole year.
    by_capacity = kind == "$" or (kind == "$/h" and _OF_SIZE.search(text))
    if by_capacity and cost.exponent == LINEAR:
        return Conversion(cost.factor, (*bases, "size"))
    return None


def _hours_in(text: str, period_hours: float) -> float | None:
    return period_hours if text in _PERIODS else _IN_HOURS.get(text)


def _frequency_factor(text: str) -> float | None:
    angle, _, power = text.partition("/")
    if angle in ("rad", "1") and power in _IN_MEGAWATTS:
        return 1 / _IN_MEGAWATTS[power]
    return 1.0 if text == "rad" else None


def _ramp_conversion(text: str, period_hours: float) -> Conversion | None:
    """For power or a share in a span of time, such as MW/15min. Without a span it is an hour."""
    amount, _, time = text.rpartition("/")
    span = re.fullmatch(r"(?P<count>[1-9]\d?)?(?P<unit>[a-z]+)", time)
    unit_hours = _hours_in(span["unit"], period_hours) if span else None
    power = _power_conversion(amount, 1.0)
    if span and unit_hours and power:
        return power._replace(factor=power.factor / (int(span["count"] or 1) * unit_hours))
    return _power_conversion(text, 1.0)


def _energy_conversion(text: str) -> Conversion | None:
    """For energy, or a share of the size."""
    if text.endswith("h") and text[:-1] in _IN_MEGAWATTS:
        return Conversion(_IN_MEGAWATTS[text[:-1]])
    share = _power_conversion(text, 1.0)
    return share if share and share.bases else None


def _power_conversion(text: str, period_hours: float) -> Conversion | None:
    """For power, a share of the size, or the energy of one period. MWe and MWel are electric MW."""
    if whole := _WHOLE_OF_SHARE.get(_OF_SIZE.sub("", text).removesuffix("/")):
        return Conversion(1.0, ("size",), whole)
    if megawatts := _IN_MEGAWATTS.get(re.sub(r"(h/h|e|el)$", "", text)):
        return Conversion(megawatts)
    if megawatts := _IN_MEGAWATTS.get(text.removesuffix("h")):
        return Conversion(megawatts / period_hours)
    return None
