"""A study with one more treaty, as the text of a new study file."""

import copy
from collections.abc import Mapping
from typing import Any

from treatyopt._core.forms import OWN_PRICES, to_table
from treatyopt._core.text import printable
from treatyopt._files.study import VERSION, Study
from treatyopt._treaties.price import Price
from treatyopt._treaties.treaty import Treaty, is_priced


def with_a_treaty(study: Study, name: str, treaty: Treaty, capital: float) -> str:
    import tomli_w

    document: dict[str, Any] = copy.deepcopy(study.document) | {"version": VERSION}
    lone = {"Searched": document.pop("treaty", {"type": "quota_share"})}
    rows = zip(document.get("treaties", lone).items(), study.treaties.values(), strict=True)
    # A free premium cannot be compared with a price.
    tables = {key: table for (key, table), own in rows if is_priced(own)}
    while name in tables:
        name += " (option)"
    named = {key: study.prices[key] for key in document.get("prices", {})}
    document["treaties"] = tables | {name: with_price_names(to_table(treaty), named)}
    document["insurer"]["capital"] = capital
    advice = f"# Keep this file in the folder of {printable(study.file)}, whose data it reads."
    return f"{advice}\n{tomli_w.dumps(document)}"


def with_price_names(table: Any, prices: Mapping[str, Price]) -> Any:
    """A treaty's table, with a name in place of each of these prices."""
    known = [(name, to_table(price)) for name, price in prices.items()]

    def named(part: Any, key: str) -> Any:
        if isinstance(part, list):
            return [named(each, key) for each in part]
        if not isinstance(part, dict) or key == "quotes":
            return part
        name = next((name for name, own in known if own == part), None)
        return {k: named(v, k) for k, v in part.items()} if name is None else name

    return named(table, "")


def with_named_prices(premium: Any, prices: Mapping[str, Price]) -> Any:
    """The inverse, for a cover's premium."""
    if isinstance(premium, dict) and isinstance(own := premium.get(OWN_PRICES), dict):
        return {OWN_PRICES: {k: with_named_prices(each, prices) for k, each in own.items()}}
    return prices.get(premium, premium) if isinstance(premium, str) else premium
