"""A risk profile, for a reader."""

import dataclasses
from typing import TYPE_CHECKING, Any

from treatyopt._core.text import counted, number
from treatyopt._core.typing import Array
from treatyopt._model.profile import groups_of, premium_chart
from treatyopt._output.summary import Chart
from treatyopt._output.text import joined, table

if TYPE_CHECKING:
    from treatyopt._files.profiles.reader import ProfileTable


def sentences(found: "ProfileTable") -> list[str]:
    sizes, premium = found.amounts.sums_insured, found.amounts.premiums.sum()
    text = (
        f"It is a risk profile of {counted(len(sizes), 'row')}, with sums insured from "
        f"{number(sizes.min())} to {number(sizes.max())} and a premium of {number(premium, 6)}."
    )
    if found.lacking:
        return [text, *found.notes, f"Its claims cannot be worked out yet. {found.lacking}"]
    profile = found.profile()
    claims = f"It expects {number(profile.claims_above(0))} claims a year"
    return [f"{text} {claims}, which come to {number(profile.expected_claims)}.", *found.notes]


def _columns(found: "ProfileTable") -> dict[str, Array]:
    columns = {"premium": found.amounts.premiums}
    if not found.lacking:
        own = found.profile().to_frame()
        columns |= {name: own[name].to_numpy() for name in ("claims_a_year", "expected_claims")}
    return columns


def bands_text(found: "ProfileTable") -> str:
    groups, columns = groups_of(found.amounts.sums_insured), _columns(found)
    totals = (map(number, groups.totals(values)) for values in columns.values())
    headings = ["sum insured", *(name.replace("_", " ") for name in columns)]
    return joined([table(headings, list(zip(groups.names, *totals, strict=True)))])


def as_json(found: "ProfileTable") -> dict[str, Any]:
    columns = {"sum_insured": found.amounts.sums_insured, **_columns(found)}
    return {
        "premium": float(found.amounts.premiums.sum()),
        "bands": {name: values.tolist() for name, values in columns.items()},
        "notes": sentences(found)[1:],
        "source": dataclasses.asdict(found.source),
    }


def charts(found: "ProfileTable") -> list[Chart]:
    premiums = premium_chart(found.amounts.sums_insured, found.amounts.premiums)
    return [premiums] if found.lacking else [premiums, found.profile().claims_chart()]
