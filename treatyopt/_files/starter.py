"""A first study, to edit."""

import json
import math
import os
import re
from collections.abc import Mapping
from importlib import resources
from pathlib import Path
from typing import Any

from treatyopt._core.errors import InputError


def starter(company: bool = False) -> str:
    name = "company.toml" if company else "starter.toml"
    return resources.files("treatyopt._files").joinpath(name).read_text("utf-8")


def starter_for(study: Path, claims_file: Path, options: Mapping[str, Any]) -> str:
    """The same around a claims file, with a premium and capitals of a plausible size."""
    import treatyopt as to

    claims = to.read_claims(claims_file, **options)
    if claims.rate is None:
        causes = [message for message in claims.warnings if "no rate" in message]
        remedy = " ".join(causes) or "Give `years` or `date_column`."
        raise InputError(f"{claims_file} gives no claim rate. {remedy}")
    fit, severity = _fit_with_a_mean(claims)
    market = to.Market(
        severity=severity,
        arrivals=to.Poisson(rate=claims.rate),
        premium=0,
        insurer=to.Party(capital=0),
    )
    outgo = market.expected_claims
    bad_year = to.evaluate(market, to.NoReinsurance(), method=to.Grid(rtol=0.02)).gross_var.value
    capital = max(bad_year - outgo, outgo / 10)
    keys = {"file": claims_file, **options} | ({"fit": fit} if fit else {})
    keys |= {k: _seen_from(study, keys[k]) for k in ("file", "index", "exposure") if k in keys}
    lines = "".join(f"{key} = {_as_toml(value)}\n" for key, value in keys.items())
    text = starter().replace("My study", "Quota shares on my claims")
    text = re.sub(
        r"(?s)(?<=the size of a claim\n).*?(?=\[insurer)", lambda _: lines + _ARRIVALS, text
    )
    guesses = {"premium = 15": 1.3 * outgo, "capital = 40": capital, "capital = 8": capital / 2}
    for line, value in (guesses | {"fixed_cost = 5": 0.03 * outgo}).items():
        guess = f"{line.split()[0]} = {float(f'{value:.3g}'):.12g}"
        text = re.sub(rf"(?m)^{line}\b.*", f"{guess:<23} # a placeholder: put in your own", text)
    return text


def _as_toml(value: object) -> str:
    """JSON is TOML too, but for the mark between a key and its value."""
    return json.dumps(value, ensure_ascii=False, separators=(", ", " = "))


def _seen_from(study: Path, file: str | Path) -> str:
    try:
        return Path(os.path.relpath(Path(file).resolve(), study.resolve().parent)).as_posix()
    except ValueError:  # on another drive
        return Path(file).resolve().as_posix()


_ARRIVALS = """
# The claim rate comes from the file. To set another:
# [arrivals]
# rate = 100

"""


def _fit_with_a_mean(claims: Any) -> tuple[str | None, Any]:
    """A Pareto tail if there are claims enough for one, else the best family, else the claims."""
    import treatyopt as to

    try:
        tail = to.ParetoTail(claims=claims)
        if len(claims) >= 200 and tail.shape < 0.85:
            return "pareto_tail", tail
    except InputError:
        pass
    try:
        best = next(fit for fit in to.fit_severity(claims) if fit.mean < math.inf)
    except (InputError, StopIteration):
        return None, claims
    return best.family, best.severity
