"""A company's figures against those of other programs."""

import math

import pandas as pd
import pytest
from companies import (
    company,
    reference_cases,
    reference_company,
    reference_programme,
    reference_table,
)
from markets import SHARED, needs_shared

import treatyopt as to

pytestmark = pytest.mark.filterwarnings("ignore::treatyopt.DataWarning")


@pytest.mark.parametrize("case", reference_cases("company"))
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
