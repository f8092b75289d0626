"""A study's [rule] table."""

from collections.abc import Sequence
from dataclasses import fields
from typing import NamedTuple

from treatyopt._core.errors import InputError, choices
from treatyopt._core.forms import KeyedError, check_keys
from treatyopt._evaluation.calculation import Basis
from treatyopt._results.comparison import Comparison
from treatyopt._results.front import Front
from treatyopt._results.renewal_rule import RenewalRule
from treatyopt._results.renewals import RuleTerms
from treatyopt._search.renewals.assemble import plan_of, rule_on
from treatyopt._search.renewals.candidates import by_name, numbered


class StudyRule(NamedTuple):
    terms: RuleTerms
    candidates: Sequence[str] | None  # of the study's treaties
    basis: Basis

    @classmethod
    def of(cls, table: object, treaties: Sequence[str], basis: Basis) -> "StudyRule":
        keys = [*(each.name for each in fields(RuleTerms)), "candidates"]
        given = dict(check_keys("rule", table, keys, ["years"]))
        names = given.pop("candidates", None)
        if names is not None and not (isinstance(names, list) and names):
            raise KeyedError('rule.candidates must be a list of names, such as ["Expiring"].')
        for name in names or ():
            if name not in treaties:
                raise KeyedError(
                    f"rule.candidates names {name!r}, which is no treaty of the study. "
                    f"{choices(str(name), treaties)}"
                )
        try:
            plan_of(basis.market, terms := RuleTerms(**given))
        except InputError as error:
            raise KeyedError(f"rule: {error}") from None
        return cls(terms, names, basis)

    def among(self, result: Front | Comparison) -> RenewalRule:
        """A treaty with open terms stands for all those of its front."""
        if self.candidates is None or isinstance(result, Front):
            treaties = by_name(result)
        else:
            treaties = {}
            for name in self.candidates:
                if name in result.fronts:
                    treaties |= numbered(name, result.fronts[name])
                elif name in result.named:
                    treaties[name] = result.named[name].treaty
        return rule_on(self.basis, by_name(treaties), self.terms)[0]
