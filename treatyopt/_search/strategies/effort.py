"""How much a search can afford. It counts evaluations, since a clock would not repeat itself."""

from dataclasses import dataclass

from treatyopt._engines.method import Tolerance


@dataclass(frozen=True, kw_only=True)
class Effort:
    generations: int  # the most that exploring may take
    evaluations_per_variable: int  # the most in one descent
    restarts: float  # how many to make, as a part of what the quickest problems get
    tolerance: Tolerance  # of the descents
    threads_help: bool = True  # they do not where most of the time is Python's
    rough_on_stored_years: bool = False  # whether those stand in until the search nears its end
    on_a_surrogate: bool = False  # whether a front is refined on one
