"""Finds the constants that only convert units. One that might be a parameter is never among them.

The value has to say that a constant changes no quantity, and its name or `==` that this is meant:
24 hours a day may be how long a plant runs, and 100 percent may be a share.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from itertools import product
from math import isclose, prod

from sdflow.model import (
    TIME_SETTINGS,
    Binary,
    Call,
    Expression,
    Flow,
    LookupCall,
    Model,
    Number,
    Ref,
    Slider,
    Variable,
    canonical,
    children,
    split_element_name,
)

_DAY = 86_400
# The size of each unit, by what it measures. Multiples measure nothing.
_SIZES: dict[str, dict[str, float]] = {
    "": {
        "percent pct % pourcent": 0.01, "metric dmnl dimensionless fraction 1": 1, "hundred": 100,
        "thousand": 1e3, "million": 1e6, "billion milliard": 1e9, "trillion": 1e12,
        "ppm": 1e-6, "ppb": 1e-9, "ppt": 1e-12,
    },
    "time": {
        "s sec second seconde": 1, "min minute": 60, "h hr hour heure": 3600, "d day jour": _DAY,
        "wk week semaine": 7 * _DAY, "month mois": 30.44 * _DAY, "quarter": 91.31 * _DAY,
        "yr year an année": 365.25 * _DAY, "decade": 3652.5 * _DAY,
    },
    "mass": {"g gram gramme": 1, "lb pound": 453.6, "t ton tonne": 1e6},
    "length": {"m meter metre": 1, "in inch inches": 0.0254, "ft foot feet": 0.3048, "mile": 1609.3},
    "area": {"m2": 1, "acre": 4046.9, "ha hectare": 1e4, "km2": 1e6},
    "volume": {"l liter litre": 1, "gallon": 3.785, "m3": 1e3, "km3": 1e12},
    "energy": {"j joule": 1, "cal calorie": 4.184, "btu": 1055, "wh": 3600, "toe": 4.187e10},
    "dollars": {"$ dollar usd": 1},
    "people": {"person people": 1},
}  # fmt: skip
_UNITS = {
    word: (measure, size)
    for measure, sizes in _SIZES.items()
    for words, size in sizes.items()
    for word in words.split()
}
# Names ignore case, so `m` is milli or mega, and `p` pico or peta.
_PREFIXES = (
    ("p", 1e-12), ("n", 1e-9), ("nano", 1e-9), ("u", 1e-6), ("µ", 1e-6), ("micro", 1e-6), ("m", 1e-3),
    ("milli", 1e-3), ("c", 0.01), ("centi", 0.01), ("d", 0.1), ("k", 1e3), ("kilo", 1e3), ("m", 1e6),
    ("mega", 1e6), ("g", 1e9), ("giga", 1e9), ("t", 1e12), ("tera", 1e12), ("p", 1e15), ("e", 1e18),
)  # fmt: skip
_ROUNDING = 0.015  # lets a year have 360 days, and a month 30
_MOST_WORDS = 6

_ONE = {"one", "unit", "units", "un", "une", "unité"}
_CONVERTING = {"conversion", "converter", "correction"}
_JOINING = {"per", "par", "to", "in", "a", "of", "factor"}
_PRICES = {"cost", "costs", "price", "prices"}  # a unit cost is a parameter, even at 1
_OF_PURE_NUMBERS = {"ln", "log", "exp", "with lookup"}
_WORD = re.compile(r"[^\W_]+|[$%]")
_HUMP = re.compile(r"(?<=[a-zà-ÿ])(?=[A-Z])")
_DIVISION = re.compile(r"/|\bper\b|\bpar\b")


def unit_conversions(model: Model) -> list[str]:
    """Such as 1000 kg/tonne, or the 1 year that only mends an equation's units."""
    controls = (node.control for view in model.views for node in view.nodes)
    slid = {canonical(split_element_name(each.variable)[0]) for each in controls if isinstance(each, Slider)}
    return [
        variable.name
        for variable in model.variables
        if variable.key not in slid
        and (value := _lone_value(variable))
        and (_only_carries_units(model, variable) if value == 1 else _only_rescales(variable, value))
    ]


def _lone_value(variable: Variable) -> float | None:
    """Of a single number that has no range to vary in."""
    if variable.key in TIME_SETTINGS or variable.range or isinstance(variable, Flow):
        return None
    if len(variable.equations) != 1 or variable.equations[0].subscripts:
        return None
    return _number(variable.equations[0].value)


def _number(node: Expression) -> float | None:
    if isinstance(node, Binary) and node.operator in ("*", "/"):
        left, right = _number(node.left), _number(node.right)
        return (left * right if node.operator == "*" else left / right) if left and right else None
    return node.value if isinstance(node, Number) else None


def _only_rescales(variable: Variable, value: float) -> bool:
    if any(_DIVISION.search(name) and _makes_one(value, name) for name in _spellings(variable)):
        return True
    return _makes_one(value, canonical(variable.units)) and (_is_fixed(variable) or _names_units(variable))


def _only_carries_units(model: Model, variable: Variable) -> bool:
    words = {word for name in _spellings(variable) for word in _WORD.findall(name)}
    has_dimension = any(_readings(word)[0][0] for word in _WORD.findall(canonical(variable.units)))
    if not (has_dimension and words & _ONE) or words & _PRICES:
        return False
    if _is_fixed(variable) or ("unit" in words and words & _CONVERTING):
        return True
    if _names_units(variable) and not _DIVISION.search(variable.key):  # `units per person` is a parameter
        return variable.key.startswith("one")
    equations = (equation for each in model.variables for equation in each.equations)
    return "unit" in words and {use for each in equations for use in _uses(each.value, variable.key)} == {
        True
    }


def _is_fixed(variable: Variable) -> bool:
    return variable.equations[0].kind == "fixed"


def _spellings(variable: Variable) -> tuple[str, str]:
    """`KgPerTonne` is three words, but `kWh` is one."""
    return variable.key, canonical(_HUMP.sub(" ", variable.name))


def _names_units(variable: Variable) -> bool:
    """Whether its name tells nothing beyond its units."""
    own = {_readings(word)[0] for word in _WORD.findall(canonical(variable.units))}
    return any(
        all(
            word in _ONE | _CONVERTING | _JOINING or _readings(word)[0] in own for word in _WORD.findall(name)
        )
        for name in _spellings(variable)
    )


def _makes_one(value: float, units: str) -> bool:
    """Whether so many of these units are the pure number 1, as 1000 kg/tonne are."""
    above, *below = (Counter(_WORD.findall(side)) for side in _DIVISION.split(units))
    for side in below:
        above.subtract(side)
    powers = {word: power for word, power in above.items() if power}
    if "^" in units or not 0 < sum(map(abs, powers.values())) <= _MOST_WORDS:
        return False
    for readings in product(*map(_readings, powers)):
        measures: Counter[str] = Counter()
        for (measure, _), power in zip(readings, powers.values(), strict=True):
            measures[measure] += power if measure else 0
        scale = prod(size**power for (_, size), power in zip(readings, powers.values(), strict=True))
        if scale != 1 and not any(measures.values()) and isclose(value * scale, 1, rel_tol=_ROUNDING):
            return True
    return False


def _readings(word: str) -> list[tuple[str, float]]:
    """What a word may measure and its size: as it stands, and then as a prefix and a unit."""
    readings = []
    for prefix, factor in (("", 1), *_PREFIXES):
        if word.startswith(prefix) and (rest := word[len(prefix) :]):
            singular = rest if rest in _UNITS or len(rest) < 3 else rest.removesuffix("s")
            measure, size = _UNITS.get(singular, (singular, 1))
            readings.append((measure, size * factor))
    return readings


def _uses(node: Expression, key: str, *, in_pure_number: bool = False) -> Iterator[bool]:
    """For each use of a variable, whether it strips the units of what a lookup, logarithm or power takes."""
    match node:
        case Binary("/", left, Ref() as divisor) if divisor.key == key:
            yield in_pure_number
            yield from _uses(left, key)
        case Ref() if node.key == key:
            yield False
        case _:
            takes_pure_number = (
                isinstance(node, LookupCall)
                or (isinstance(node, Call) and node.key in _OF_PURE_NUMBERS)
                or (isinstance(node, Binary) and node.operator == "^")
            )
            for child in children(node):
                yield from _uses(child, key, in_pure_number=takes_pure_number)
