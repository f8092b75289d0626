"""The prices of a study file: those that have a name, and quotes that come from a sheet."""

from pathlib import Path
from typing import Any

from treatyopt._core.errors import choices
from treatyopt._core.forms import (
    OWN_PRICES,
    KeyedError,
    at_key,
    check_keys,
    from_table,
    kinds_in,
    to_table,
)
from treatyopt._files.study_laws import options_of
from treatyopt._treaties.price import Price
from treatyopt._treaties.treaty import Treaty

TREATIES, PRICES = (kinds_in(f"treatyopt.{stage}") for stage in ("_treaties", "_pricing"))
NESTED = {**TREATIES, **PRICES}  # the kinds of the tables within a treaty's or a price's
TREATIES = {name: kind for name, kind in TREATIES.items() if issubclass(kind, Treaty)}


class Prices:
    """Reads each sheet of quotes once."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.sheets: dict[str, list[Any]] = {}  # as tables
        self.files: list[str] = []

    def named(self, tables: object) -> dict[str, Price]:
        if not isinstance(tables, dict) or not all(isinstance(t, dict) for t in tables.values()):
            raise KeyedError("prices must be tables with names, such as [prices.fire].")
        return {name: self.price(f"prices.{name}", table) for name, table in tables.items()}

    def price(self, key: str, table: object) -> Price:
        return from_table(key, self._with_quotes(key, table), PRICES, NESTED)

    def resolved(self, key: str, table: Any, named: dict[str, Price], used: set[str]) -> Any:
        """A treaty's table, with the prices that it names. Their names are added to `used`."""
        if isinstance(table, list):
            return [self.resolved(f"{key}.{k}", each, named, used) for k, each in enumerate(table)]
        if not isinstance(table, dict):
            return table
        found = {k: self.resolved(f"{key}.{k}", v, named, used) for k, v in table.items()}
        for slot in list(found) if key.endswith(f"premium.{OWN_PRICES}") else ["premium"]:
            if isinstance(name := found.get(slot), str) and named:
                if name not in named:
                    raise KeyedError(f"{key}.{slot} cannot be {name!r}. {choices(name, named)}")
                found[slot] = named[name]
                used.add(name)
        return self._with_quotes(key, found)

    def _with_quotes(self, key: str, table: Any) -> Any:
        quotes = table.get("quotes") if isinstance(table, dict) else None
        if isinstance(quotes, list):  # each is an excess of loss, and need not say so
            typed = [{"type": "excess_of_loss"} | q if isinstance(q, dict) else q for q in quotes]
            return table | {"quotes": typed}
        if not isinstance(quotes, str | dict):
            return table
        key, given = f"{key}.quotes", {"file": quotes} if isinstance(quotes, str) else quotes
        from treatyopt._files.quotes import read_quotes

        options = dict(check_keys(key, given, ["file", *options_of(read_quotes)], ["file"]))
        if (request := repr(options)) not in self.sheets:
            self.files.append(file := str(options.pop("file")))
            with at_key(key):
                self.sheets[request] = list(
                    map(to_table, read_quotes(self._folder / file, **options))
                )
        return table | {"quotes": self.sheets[request]}
