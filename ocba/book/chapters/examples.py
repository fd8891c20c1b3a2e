"""The example problems that more than one chapter uses."""

from ocba.problem import Problem


def near_tie(gap: float) -> Problem:
    """Three designs, of which the two inferior ones are this far apart."""
    return Problem(means=[-gap, 0, 0.5], stds=[1, 1, 1])


# The inferior designs tie, so that a policy can spend its whole budget on separating them.
TIED = near_tie(0)

# The slippage problem: nine designs tie, and the tenth is better by half a standard deviation.
SLIPPAGE = Problem(means=[0] * 9 + [0.5], stds=[1] * 10)

# Three designs, each one standard deviation better than the last.
SPACED = Problem(means=[0, 1, 2], stds=[1, 1, 1])

# The same gaps under three times the noise. OCBA-1-UM, as printed, can stay wrong here for ever.
NOISY = Problem(means=[1, 2, 3], stds=[3, 3, 3])

# Two designs, of which the better one is much the noisier. The UM policies often stay wrong here.
UNEVEN = Problem(means=[0, 1], stds=[1, 3])

# Two designs that are closer, and differ less in their noise.
PAIR = Problem(means=[0, 0.3], stds=[1, 2])

# A close pair, and a poor and noisy design that can take the lead at the very end.
LATE = Problem(means=[-12, 0, 1], stds=[10, 1, 1])
