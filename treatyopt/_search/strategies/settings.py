"""How hard a search works."""

from dataclasses import dataclass

from treatyopt._core.checks import whole_number

# Far beyond any use. A search keeps every treaty that it tries, and holds each against the others.
MOST_POINTS, _MOST_GENERATIONS = 10_000, 10_000


@dataclass(frozen=True)
class Settings:
    """What a front depends on, beside its problem. These are the defaults of every search."""

    seed: int = 0
    generations: int | None = None
    points: int = 30

    def __post_init__(self) -> None:
        checked = {
            "seed": whole_number("seed", self.seed, 0),
            "points": whole_number("points", self.points, 2, MOST_POINTS),
        }
        if self.generations is not None:
            checked["generations"] = whole_number(
                "generations", self.generations, 1, _MOST_GENERATIONS
            )
        vars(self).update(checked)  # it is frozen


POINTS_WHEN_COMPARING = 15  # for each of the fronts
