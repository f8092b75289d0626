"""SciPy's distributions in an actuary's words."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

_LONGEST_LIST = 8
FAMILIES = {
    "expon": "exponential",
    "lognorm": "lognormal",
    "truncpareto": "truncated Pareto",
    "genpareto": "generalised Pareto",
    "invgauss": "inverse Gaussian",
    "invgamma": "inverse gamma",
    "weibull_min": "Weibull",
    "burr12": "Burr",
    "fisk": "log-logistic",
    "norm": "normal",
    "truncnorm": "truncated normal",
    "binom": "binomial",
    "nbinom": "negative binomial",
    "poisson_binom": "Poisson binomial",
    "geom": "geometric",
    **{n: n.capitalize() for n in ("pareto", "lomax", "burr", "weibull", "erlang", "poisson")},
}
# From SciPy's shapes and scale to the parameters that a study file takes.
_PARAMETERS: dict[str, Callable[..., dict[str, float]]] = {
    "lognorm": lambda s, scale: {"mu": math.log(scale) if scale > 0 else math.nan, "sigma": s},
    "pareto": lambda b, scale: {"shape": b, "minimum": scale},
    "truncpareto": lambda b, c, scale: {"shape": b, "minimum": scale, "maximum": c * scale},
}


def described(distribution: Any) -> str:
    family = getattr(distribution, "dist", distribution)
    if not hasattr(family, "numargs"):
        return _of_the_new_style(" ".join(str(distribution).split()))
    name = type(family).__name__ if family.name == "Distribution" else family.name
    if hasattr(family, "xk"):
        return f"{len(family.xk):,} amounts up to {family.xk.max():,.6g}"
    shapes = (family.shapes or "").replace(",", " ").split()
    given = dict(zip([*shapes, "loc", "scale"], getattr(distribution, "args", ()), strict=False))
    given |= getattr(distribution, "kwds", {})
    shift = given.pop("loc", 0)
    if name == "uniform":
        return f"uniform from {shift:,.6g} to {shift + given.get('scale', 1):,.6g}"
    if hasattr(family, "pdf"):  # a discrete law has no scale
        given.setdefault("scale", 1)
    if name in _PARAMETERS and given.keys() == {*shapes, "scale"}:
        given = _PARAMETERS[name](**given)
    elif len(shapes) == 1 and "scale" in given:
        given = {"shape": given[shapes[0]], "scale": given["scale"]}
    text = with_parameters(FAMILIES.get(name, name.replace("_", " ")), given)
    return f"{text} shifted by {shift:,.6g}" if shift else text


def with_parameters(family: str, parameters: Mapping[str, Any]) -> str:
    terms = ", ".join(f"{name} {_written(value)}" for name, value in parameters.items())
    return f"{family} ({terms})" if terms else family


def _written(value: Any) -> str:
    """Some laws, such as the Poisson binomial, take a list."""
    if not np.ndim(value):
        return f"{value:,.6g}"
    if len(value) > _LONGEST_LIST:
        return f"{len(value):,} numbers"
    return f"[{', '.join(map(_written, value))}]"


def _of_the_new_style(text: str) -> str:
    """These describe themselves as a formula, such as "2.0*Gamma(a=5.0)"."""
    text = re.sub(r"np\.float64\(([^()]*)\)", r"\1", text)
    return re.sub(r"(?<=\w)\(", " (", text).replace("=", " ").replace("*", " × ")
