"""Importance sampling: the actual PFS and EOC, far below what plain Monte Carlo can see.

The policy runs unchanged in *worlds* where false selections are common, and each failure is
weighted to undo that. From R paths,

    PFS ≈ (1 / R) Σ w over the paths that fail,    w = F / Σ_c π_c Λ_c,

where π_c is the share of component c in the mixture of worlds, Λ_c is the density of the path's
samples under that component over their true density, and F is what splitting has done to the path.
For the EOC, each w is multiplied by the path's opportunity cost.

Terms:
    segment: One design's first n0 samples, or else its later ones. The 2k segments are shifted
        separately, so that a design can start badly and then recover. The first k rows of an
        array are the designs' first segments.
    window: The last 3, 9, 27, … samples of the budget.
    surge: A shift of one rival's samples in one window. It is a mixture's last segment.
    world: A true mean and std for each segment. Each path is drawn from a world of its own.
    component: A distribution over worlds. A *mixture* is a set of components with their shares.
    route: A way to fail, such as two poor designs that tie while the best one is starved.
    ends: The count, mean and sum of squares of each segment of a path. Λ depends on nothing else.
    stop: A number of samples at which a block's paths are split. It also pauses as windows open.
    splitting: Copying promising paths in place of others, with weights that undo it.
    root: The path that a copy descends from. The weights of a root's copies are summed into one
        failure before the standard error is taken, since they are far from independent.
    stratum: A class of paths at a stop, by their leader and by how starved the best design is.
    quota: A stratum's claim on a block's lanes. Splitting gives them out in proportion to it.
    proposal: A mixture and quotas. It is all that a run takes from earlier runs.
    rung: A budget on the *ladder*, which grows from k·n0 to each budget that was asked for.
    pilot: A run on a rung that only serves to improve the proposal.

Steps, with their files and sources:
    1. `ladder.py` runs the rungs in turn, so that the failures of one lead to those of the next.
       The cross-entropy method raises its threshold in the same way (Rubinstein and Kroese, 2004).
    2. `proposal.py` blends the true world, which caps the weights (Hesterberg, 1995), the routes
       that theory suggests (`routes.py`, `dropped.py`), and components that `fit.py` fits to
       earlier failures by a form of expectation-maximisation (Cappé et al., 2008).
       `priorities.py` says which failures count, and `late.py` adds the surges.
    3. `sampler.py` runs a block of `paths.py` in `worlds.py` from the mixture, and keeps its
       `history.py`. At each stop `splitting.py` resamples it, as in the weighted ensemble (Huber
       and Kim, 1996).
    4. `mixture.py` weights each failure against the whole mixture (Owen and Zhou, 2000).
    5. `estimate.py` averages the weights, with an interval after Fay and Feuer (1997).

Two events are beyond any shift of a mean: a greedy policy's exploring in a window, and the close
ties of `ties.py`. Each is made likelier as the path runs, and its likelihood ratio goes into F.

`search.py` holds all that differs between the engines. A proposal is fixed before its run, so with
a fixed number of paths the estimate is unbiased whatever the tuning constants are. They decide its
variance, and whether a route is found at all. Their values come from trials, and not from theory;
the comment on each says what it trades off.

Two things are measured and not proved. The error treats the roots as independent, though they
compete for lanes, and stopping at a `precision` can bias an estimate. The benchmark checks both
against known answers, and the slow tests check for missed routes with an independent estimator.

References:
    Cappé, Douc, Guillin, Marin and Robert (2008). Adaptive importance sampling in general mixture
        classes. Statistics and Computing 18.
    Fay and Feuer (1997). Confidence intervals for directly standardized rates. Statistics in
        Medicine 16.
    Hesterberg (1995). Weighted average importance sampling and defensive mixture distributions.
        Technometrics 37.
    Huber and Kim (1996). Weighted-ensemble Brownian dynamics simulations for protein association
        reactions. Biophysical Journal 70.
    Owen and Zhou (2000). Safe and effective importance sampling. Journal of the American
        Statistical Association 95.
    Rubinstein and Kroese (2004). The Cross-Entropy Method. Springer.
"""

from ocba.engines.rare.estimate import LEAST_ESS, RareEvents, UnreliableEstimateWarning
from ocba.engines.rare.events import rare_events

__all__ = ["LEAST_ESS", "RareEvents", "UnreliableEstimateWarning", "rare_events"]
