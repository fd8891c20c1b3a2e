"""The designs, their outputs, and what is to be selected."""

from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ocba import _checks, _summary
from ocba._arguments import aligned, in_order, labels_of, warn_if_shuffled
from ocba._checks import Floats, Ints
from ocba.constraints import Constraint
from ocba.distributions import Source, as_source
from ocba.goals import Best, goal_of
from ocba.pilots import by_name
from ocba.stored import Stored
from ocba.tables.read import read_designs

_MOST_DESIGNS = 1e7


class Truth(NamedTuple):
    """True means and stds, as (path, design). If all paths share them, there is one row."""

    means: Floats
    stds: Floats


class Problem(Stored):
    """Designs whose outputs are independent, and Gaussian unless they are `from_outputs`.

    Args:
        means: The true mean of each design; at least two.
        stds: The standard deviation of one output of each design, or one number for all.
        minimize: Whether the smallest mean is the best.
        names: A label for each design. The default is "1", "2" and so on, as in the paper.
        top: How many designs to select. A selection is false unless it is a set of that many best
            designs, and its opportunity cost is the shortfall in the sum of their means.
        constraints: A list of `Constraint`. A selection is then false unless it is the best
            feasible design, or says that there is none when that is so. Its opportunity cost is
            what it falls short of that design, which an infeasible one need not do.

    Among pandas Series, values are matched by label, and the designs are in the order of `means`.

    Examples:
        >>> problem = ocba.Problem([12, 10.5, 11], [3, 2, 4], minimize=True)
        >>> problem.best, problem.gaps
        (1, array([1.5, 0. , 0.5]))
    """

    def __init__(
        self,
        means: ArrayLike,
        stds: ArrayLike,
        minimize: bool = False,
        names: Iterable[str] | None = None,
        top: int = 1,
        constraints: Iterable[Constraint] = (),
    ) -> None:
        means, stds, names = aligned(means=means, stds=stds, names=names)
        self._labels = labels_of(means)  # the index of the Series that they came from
        self._sources: tuple[Source, ...] = ()  # none, if the outputs are Gaussian
        self.means = _checks.vector("means", means)
        if self.k < 2:
            raise ValueError(f"means must hold at least two designs, got {self.k}")
        self.stds = _checks.stds(stds, self.k)
        if isinstance(names, str) or not isinstance(names, Iterable | None):
            raise ValueError(f"names must be a list with a label for each design, got {names!r}")
        self.names = tuple(map(str, range(1, self.k + 1) if names is None else names))
        if len(self.names) != self.k:
            raise ValueError(f"names has length {len(self.names)}, but there are {self.k} designs")
        labels = tuple(map(str, self._labels or ()))
        shuffled = self.names != labels and sorted(self.names) == sorted(labels)
        if shuffled and not all(label.isdecimal() for label in labels):
            raise ValueError("names holds the labels of means in another order")
        if not isinstance(constraints, Iterable) or isinstance(constraints, Mapping):
            raise ValueError("constraints must be a list of ocba.Constraint")
        self.constraints = tuple(self._matched(*each) for each in enumerate(constraints))
        goal = goal_of(self.k, minimize, top, [(c.low, c.high) for c in self.constraints])
        self.goal = goal.given(np.array([each.means for each in self.constraints]))

    @staticmethod
    def slippage(k: int, gap: float, stds: ArrayLike = 1.0, top: int = 1) -> "Problem":
        """The slippage configuration: the last `top` of k means are `gap`, and the others 0.

        Examples:
            >>> ocba.Problem.slippage(4, 0.5).means
            array([0. , 0. , 0. , 0.5])
        """
        is_best = _places(k) >= k - _checks.whole("top", top)
        return Problem(_checks.above_zero("gap", gap) * is_best, stds, top=top)

    @staticmethod
    def monotone(k: int, gap: float, stds: ArrayLike = 1.0, top: int = 1) -> "Problem":
        """The monotone configuration: k means that rise from 0 in steps of `gap`.

        Examples:
            >>> ocba.Problem.monotone(4, 0.5).means
            array([0. , 0.5, 1. , 1.5])
        """
        return Problem(_checks.above_zero("gap", gap) * _places(k), stds, top=top)

    @staticmethod
    def random(k: int, means: Any = None, stds: Any = 1.0, top: int = 1) -> "Problem":
        """Random problem instances: every path draws k means and stds of its own.

        Its outputs are Gaussian. `simulate` and `compare` run it on plain paths, and average over
        the problems. A policy is not told the distributions. The result has no `means` or `best`.

        Args:
            k: The number of designs.
            means: A SciPy distribution, from which each mean is drawn independently, or None for
                `stats.norm()`. It may also be a list with a distribution or a number for each
                design.
            stds: One number for all designs, or anything that `means` may be.
            top: How many designs to select.

        Examples:
            After one sample of each of two designs, the exact PFS is 1/4.

            >>> pairs = ocba.Problem.random(2)
            >>> run = ocba.simulate(pairs, "equal", 2, n0=1, replications=200_000)
            >>> print(f"{run.pfs.mean[-1]:.2f}")
            0.25
        """
        from ocba.random_problem import RandomProblem

        return RandomProblem(_places(k).size, means, stds, top)

    @classmethod
    def from_outputs(
        cls,
        outputs: Iterable[Any] | Mapping[Any, Any],
        minimize: bool = False,
        names: Iterable[str] | None = None,
        top: int = 1,
    ) -> "Problem":
        """Make a problem whose outputs have any distribution with a finite variance.

        `simulate` and `compare` run it with any policy in `ocba.POLICIES`, or one of your own.
        `rare_events`, leaping, the budgeted policies and the theory's formulas refuse it.

        Args:
            outputs: An item for each design. It is either a SciPy distribution, frozen or of the
                newer kind, or an array of observed outputs. An array is resampled with
                replacement, so its mean stands for the true one. Durations count in seconds.
                A mapping gives the names too, and so does a DataFrame with a column for each
                design. For one with a row for each run, pass `frame.groupby(design)[output]`.

        The other arguments are those of `Problem`.

        Examples:
            >>> from scipy import stats
            >>> outputs = {"old": [0, 0, 0, 1], "new": stats.bernoulli(0.3)}
            >>> problem = ocba.Problem.from_outputs(outputs)
            >>> problem.names, problem.means
            (('old', 'new'), array([0.25, 0.3 ]))
        """
        keys, items = by_name(outputs, names is not None)
        if len(items) < 2:
            raise ValueError(f"outputs must hold at least two designs, got {len(items)}")
        if keys and names is not None:
            raise ValueError("outputs names its designs already, so leave out names")
        places = zip(keys or range(len(items)), items, strict=True)
        sources = tuple(as_source(f"outputs[{key!r}]", item) for key, item in places)
        names = keys or names
        problem = cls([each.mean for each in sources], np.ones(len(items)), minimize, names, top)
        problem.stds = _checks.vector("stds", [each.std for each in sources])
        problem._sources = sources
        return problem

    @classmethod
    def from_csv(
        cls,
        path: str | PathLike[str],
        *,
        minimize: bool = False,
        encoding: str | None = None,
        measure: str | None = None,
        top: int = 1,
    ) -> "Problem":
        r"""Read a table that gives each design's mean, and its std or variance.

        It reads the summaries that R, SAS, SPSS, Minitab, Excel and pandas write. A warning
        lists what it leaves out, such as a total, and a `ValueError` says what is ambiguous.
        The file may be up to 10 MB and hold up to 10,000 designs. Text that is not Unicode
        is read as Windows-1252, with a warning, unless `encoding` names its code page.
        In a table of several measures, `measure` chooses one, such as "test_score".

        Examples:
            >>> with open("designs.csv", "w") as file:
            ...     print("name,mean,std", "old,12,3", "new,10.5,2", sep="\n", file=file)
            >>> ocba.Problem.from_csv("designs.csv").names
            ('old', 'new')
        """
        if not isinstance(measure, str | None):
            raise ValueError(f"measure must be the name of a measure, got {measure!r}")
        means, stds, names = read_designs(path, encoding, measure)
        return cls(means, stds, minimize, names, top)

    @property
    def k(self) -> int:
        """The number of designs."""
        return self.means.size

    @property
    def minimize(self) -> bool:
        """Whether the smallest mean is the best."""
        return self.goal.minimize

    @property
    def top(self) -> int:
        """How many designs are to be selected."""
        return self.goal.top

    @property
    def scores(self) -> Floats:
        """The means, negated when minimising, so that larger is always better."""
        return self.goal.scores(self.means)

    @property
    def gaps(self) -> Floats:
        """How far each mean falls short of the best one that is feasible."""
        return self.goal.gaps(self.means)

    @property
    def best(self) -> int:
        """The index of the best feasible design. A tie for best is an error."""
        if self.goal.misses.all():
            raise ValueError("no design is feasible, so none is the best")
        first, *tied = np.flatnonzero(self.gaps + self.goal.misses == 0)
        if tied:
            raise ValueError(
                f"means[{first}] and means[{tied[0]}] tie for best; the theory needs a unique best"
            )
        return int(first)

    def _draw(self, paths: int, rng: np.random.Generator) -> Truth:
        """The truth for a block of paths."""
        return Truth(self.means[None], self.stds[None])

    @property
    def _largest_loss(self) -> float:
        return self.goal.largest_loss(self.means)

    @property
    def _in_words(self) -> str:
        """The outputs, as a caption states them."""
        if self._sources:
            return f"outputs drawn from {_summary.series([each.label for each in self._sources])}"
        means, stds = _summary.numbers(self.means), _summary.numbers(self.stds)
        return f"means {means}; standard deviations {stds}"

    @property
    def _unmet_need(self) -> str:
        """What the paper's setting has, and this problem lacks."""
        if self._sources:
            return "Gaussian outputs, and not those of Problem.from_outputs"
        goal = self.goal
        return "" if isinstance(goal, Best) else f"one best design, and not {goal.argument}"

    def _matched(self, at: int, given: Constraint) -> Constraint:
        """The constraint, with its values in the order of the designs."""
        name = f"constraints[{at}]"
        if not isinstance(given, Constraint):
            raise ValueError(f"{name} must be an ocba.Constraint, got {type(given).__name__}")
        _checks.vector(name, given.means, self.k)
        if given._labels is None:
            return given
        import pandas as pd

        order = by_design(self, name, pd.Series(range(self.k), pd.Index(given._labels)))
        return Constraint(given.means[order], given.stds[order], given.low, given.high)

    def _key(self) -> tuple[object, ...]:
        moments = tuple(self.means.tolist()), tuple(self.stds.tolist())
        sources = tuple((source.label, source.digest) for source in self._sources)
        return *moments, sources, self.names, self.goal, repr(self.constraints)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        start = f"Problem(means={self.means.tolist()}, stds={self.stds.tolist()}"
        if self._sources:
            start = f"Problem.from_outputs([{', '.join(each.label for each in self._sources)}]"
        goal = "" if isinstance(self.goal, Best) else f", {self.goal.argument}"
        goal += f"={list(self.constraints)}" if self.constraints else ""
        return f"{start}, minimize={self.minimize}, names={list(self.names)}{goal})"


def _places(k: int) -> Ints:
    return np.arange(_checks.whole("k", k, least=2, most=_MOST_DESIGNS))


def as_problem(problem: object) -> Problem:
    """Check the argument that most functions of the library take first."""
    if not isinstance(problem, Problem):
        raise ValueError(f"problem must be an ocba.Problem, got {type(problem).__name__}")
    return problem


def as_classical(problem: object, user: str) -> Problem:
    """The same, for a `user` that needs the paper's setting: Gaussian outputs, and one best."""
    checked = as_problem(problem)
    if need := checked._unmet_need:
        raise ValueError(f"{user} needs {need}; simulate and compare can run this problem")
    return checked


def lack_of_theory(problem: Problem) -> str:
    """What the theory and the rare events need, and this problem lacks. It is empty if nothing."""
    if need := problem._unmet_need:
        return need
    return "a unique best design" if np.count_nonzero(problem.gaps == 0) > 1 else ""


def remarks_on_ties(problem: Problem) -> list[str]:
    """What a summary must say if the last design that is selected does not lead the next."""
    if not hasattr(problem, "means"):
        return []
    feasible = np.flatnonzero(np.broadcast_to(problem.goal.misses == 0, problem.k))
    if feasible.size < 2:
        return [] if feasible.size else ["No design is feasible, and to say so counts as correct."]
    ranked = feasible[np.argsort(problem.gaps[feasible], kind="stable")]
    pair = ranked[problem.top - 1 : problem.top + 1]
    gap, names = np.ptp(problem.gaps[pair]), [_summary.label(problem.names[i]) for i in pair]
    error = np.hypot(*(problem._sources[i].stderr for i in pair)) if problem._sources else 0
    if error and gap < 2 * error:
        return [
            f"The pilots cannot tell designs {names[0]} and {names[1]} apart: their means "
            f"differ by {gap:.2g} ± {error:.2g}.",
            "These figures take that gap as exact, so the real PFS may be far from them.",
        ]
    return [] if gap else [f"Designs {names[0]} and {names[1]} tie, and either counts as correct."]


def sources_of(problem: Problem) -> tuple[Source, ...]:
    """The distribution of each design's outputs, or nothing if they are Gaussian."""
    return problem._sources


def by_design(problem: Problem, name: str, values: Any) -> Any:
    """Put a Series in the order of the designs, by the problem's own labels or its names."""
    labels = labels_of(values)
    if labels is None:
        return values
    texts = [str(label) for label in labels]
    named = set(texts) == set(problem.names)
    if problem._labels is not None and (set(labels) == set(problem._labels) or not named):
        return in_order(name, values, "the problem", problem._labels)
    if named or any(not text.isdecimal() for text in set(texts) & set(problem.names)):
        return in_order(name, values.set_axis(texts), "the problem", list(problem.names))
    warn_if_shuffled(name, values)
    return values


INSTANCE_1 = Problem(means=np.arange(1, 11), stds=np.arange(1, 11))
INSTANCE_2 = Problem(means=np.arange(1, 11), stds=np.arange(10, 0, -1))
