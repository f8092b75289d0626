"""A company's figures against those of other programs."""

import math

import numpy as np
import pandas as pd
import pytest
from companies import (
    company,
    reference_cases,
    reference_company,
    reference_programme,
    reference_table,
    year_table,
)
from markets import SHARED, needs_shared

import treatyopt as to

pytestmark = pytest.mark.filterwarnings("ignore::treatyopt.DataWarning")


@pytest.mark.parametrize("case", [*reference_cases("company"), *reference_cases("terms")])
def test_the_reference_company(case):
    result = to.evaluate(
        reference_company(),
        reference_programme(case),
        horizon=case.get("horizon", 1),
        ruin_at=case.get("ruin_at", "any_time"),
        method=to.SimulatedYears(years=200_000, seed=1),
    )
    for name, (value, error) in case["results"].items():
        found = getattr(result, name)
        assert abs(found.value - value) <= 4 * math.hypot(error, found.error), name


@needs_shared
def test_the_best_known_programme_on_the_reference_table():
    table = reference_table()
    known = table["known"]
    result = to.evaluate(table["company"], table["programme"](known["terms"]), confidence=0.99)
    assert result.net_cost.value == pytest.approx(known["net_cost"], rel=1e-4)
    assert result.capital_tvar.value == pytest.approx(known["capital_tvar"], rel=1e-4)


@needs_shared
def test_the_exceedance_table_of_oasis():
    events = to.read_events(SHARED / "data" / "piwind_splt.csv", lines="wind")
    wind = company(to.Line(name="wind", premium=0), events=events)
    theirs = pd.read_csv(SHARED / "data" / "piwind_ept.csv").query("EPCalc == 2")
    result = to.evaluate(wind, to.NoReinsurance())
    names = {1: "gross_oep", 2: "gross_oep_tvar", 3: "gross_aep", 4: "gross_aep_tvar"}
    for kind, name in names.items():
        rows = theirs[theirs.EPType == kind]
        ours = result.exceedance(rows.ReturnPeriod.tolist())[name]
        assert len(rows) > 5
        assert ours.tolist() == pytest.approx(rows.Loss.tolist(), rel=1e-5, abs=0.05)


@pytest.mark.parametrize(
    "terms",
    [
        {"franchise": 6},
        {"franchise": 12, "aggregate_deductible": 2},
        {"reinstatement_rates": [0.5, 0.5], "franchise": 4, "aggregate_deductible": 1},
        {"reinstatement_rates": [0.25, 0.5, 1]},
    ],
    ids=str,
)
def test_layer_terms_agree_with_pal_year_by_year(terms):
    contracts, sims = (
        pytest.importorskip(f"pal.{name}") for name in ("contracts", "frequency_severity")
    )
    rows, rates = year_table(2000, lines="a", rate=8), terms.get("reinstatement_rates")
    market = company(to.Line(name="a", premium=40), events=to.read_events(rows, years=2000))
    layer = to.ExcessOfLoss(retention=3, limit=5, premium=2, per="event", **terms)
    ours = to.evaluate(market, layer).years()
    theirs = contracts.XoL(
        "",
        5,
        3,
        2,
        rates,
        rates and 5 * (len(rates) + 1),
        terms.get("aggregate_deductible"),
        terms.get("franchise"),
    ).apply(sims.FreqSevSims(rows.Year.to_numpy() - 1, rows.Loss.to_numpy(), 2000))
    assert ours.ceded.to_numpy() == pytest.approx(theirs.recoveries.aggregate().values)
    if rates:
        # PAL 0.3.1 charges a part of a later reinstatement at the rate of the one before it.
        in_layer = (rows.Loss - 3).clip(0, 5).groupby(rows.Year).sum()
        used = np.minimum(in_layer.reindex(ours.index, fill_value=0).to_numpy() / 5, len(rates))
        whole = used.astype(int)
        steps = np.diff([rates[0], *rates, rates[-1]])[whole]
        expected = theirs.reinstatement_premium.values + 2 * steps * (used - whole)
        assert ours.reinstatement_premiums.to_numpy() == pytest.approx(expected)
