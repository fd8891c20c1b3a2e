"""A set of Gaussian designs, one of which is to be selected."""

from collections.abc import Iterable
from os import PathLike

import numpy as np
from numpy.typing import ArrayLike

from ocba import _checks
from ocba._checks import Floats
from ocba.tables.read import read_designs


class Problem:
    """Designs whose outputs are independent and Gaussian.

    Args:
        means: The true mean of each design; at least two.
        stds: The standard deviation of one output of each design.
        minimize: Whether the smallest mean is the best.
        names: A label for each design. The default is "1", "2" and so on, as in the paper.
    """

    def __init__(
        self,
        means: ArrayLike,
        stds: ArrayLike,
        minimize: bool = False,
        names: Iterable[str] | None = None,
    ) -> None:
        self.means = _checks.vector("means", means)
        if self.k < 2:
            raise ValueError(f"means must hold at least two designs, got {self.k}")
        self.stds = _checks.positive("stds", stds, self.k)
        self.minimize = _checks.flag("minimize", minimize)
        if isinstance(names, str) or not isinstance(names, Iterable | None):
            raise ValueError(f"names must be a list with a label for each design, got {names!r}")
        self.names = tuple(map(str, range(1, self.k + 1) if names is None else names))
        if len(self.names) != self.k:
            raise ValueError(f"names has length {len(self.names)}, but there are {self.k} designs")

    @classmethod
    def from_csv(
        cls, path: str | PathLike[str], *, minimize: bool = False, encoding: str | None = None
    ) -> "Problem":
        """Read a table with the columns name (optional), mean, and std or variance.

        The file may be up to 10 MB and hold up to 10,000 designs. Text that is not Unicode
        is read as Windows-1252, with a warning, unless `encoding` names its code page.
        """
        means, stds, names = read_designs(path, encoding)
        return cls(means, stds, minimize, names)

    @property
    def k(self) -> int:
        """The number of designs."""
        return self.means.size

    @property
    def scores(self) -> Floats:
        """The means, negated when minimising, so that larger is always better."""
        return -self.means if self.minimize else self.means

    @property
    def gaps(self) -> Floats:
        """How far each mean falls short of the best one."""
        return self.scores.max() - self.scores

    @property
    def best(self) -> int:
        """The index of the best design. A tie for best is an error."""
        first, *tied = np.flatnonzero(self.gaps == 0)
        if tied:
            raise ValueError(
                f"means[{first}] and means[{tied[0]}] tie for best; the theory needs a unique best"
            )
        return int(first)

    def _key(self) -> tuple[object, ...]:
        return tuple(self.means), tuple(self.stds), self.minimize, self.names

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        return (
            f"Problem(means={self.means.tolist()}, stds={self.stds.tolist()}, "
            f"minimize={self.minimize}, names={list(self.names)})"
        )


def as_problem(problem: object) -> Problem:
    """Check the argument that most functions of the library take first."""
    if not isinstance(problem, Problem):
        raise ValueError(f"problem must be an ocba.Problem, got {type(problem).__name__}")
    return problem


INSTANCE_1 = Problem(means=np.arange(1, 11), stds=np.arange(1, 11))
INSTANCE_2 = Problem(means=np.arange(1, 11), stds=np.arange(10, 0, -1))
