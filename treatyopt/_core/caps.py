"""The values that a cap or a floor on a quantity may take."""

from treatyopt._core.checks import FINITE, SHARE, check_not_a_percentage
from treatyopt._core.quantities import QUANTITIES, is_probability, plain_name

_PROBABILITY = SHARE._replace(words="a probability from 0 to 1 (0.005 for 0.5%)")
_MOST_SOLVENCY, _MOST_OF_ANOTHER_RATIO = 50, 3


def check_cap(label: str, name: str, bound: object) -> float:
    """`name` is that of a quantity, or of a user's own objective."""
    number = (_PROBABILITY if is_probability(name) else FINITE).check(label, bound)
    if name in QUANTITIES and QUANTITIES[name].unit == "ratio":
        most = _MOST_SOLVENCY if plain_name(name) == "solvency_ratio" else _MOST_OF_ANOTHER_RATIO
        check_not_a_percentage(label, number, most)
    return number
