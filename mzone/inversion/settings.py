"""The settings of the genetic search, apart from the code that is slow to import."""

from dataclasses import dataclass

CONSTRAINTS = ("ps_p", "rising", "depth")


@dataclass(frozen=True)
class Genetic:
    """The defaults are the authors'. ``mutation`` is the chance of each bit."""

    population: int = 4000
    generations: int = 50
    runs: int = 10
    crossover: float = 0.7
    mutation: float = 0.03
    constraints: tuple[str, ...] = CONSTRAINTS
