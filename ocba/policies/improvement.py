"""The expected improvement s · L(gap / s), where L(z) = φ(z) − z Φ(−z).

L underflows from z = 38, so rules compare logarithms. L(z) / φ(z) falls only as 1 / z², and is
held here as a ratio of polynomials, fitted by least squares to a relative error of 5e-11.
"""

from typing import Any

import numpy as np

from ocba.lanes import inlined, log, vector

# The highest power comes first.
_ABOVE = (
    0.00026861340606823124,
    0.004207273223998393,
    0.03321897859145046,
    0.16252164398716804,
    0.5154464541928029,
    1.0130036500023751,
    1.0,
)
_BELOW = (
    0.00026861340606823124,
    0.004207273233536887,
    0.03402481659261038,
    0.1751436394077375,
    0.6134847790703789,
    1.4754864174233395,
    2.355854626379307,
    2.266317785014306,
    1.0,
)
_LARGEST_Z = 1e10  # beyond it, the ratio's part of the logarithm is lost in rounding


@inlined
def log_improvement(gap: Any, inverse_spread: Any) -> Any:
    """ln(s · L(gap / s)) + ln √(2π), given 1 / s and a gap of zero or more."""
    z = gap * inverse_spread
    capped = np.minimum(z, _LARGEST_Z)
    ratio = _polynomial(_ABOVE, capped) / (_polynomial(_BELOW, capped) * inverse_spread)
    return log(ratio) - 0.5 * z * z


@inlined
def _polynomial(coefficients: tuple[float, ...], z: Any) -> Any:
    """Of an even degree. Its even and odd powers are summed apart, so that neither waits long."""
    square, even, odd = z * z, vector(coefficients[0]), vector(coefficients[1])
    for at in range(2, len(coefficients) - 1, 2):
        even, odd = even * square + coefficients[at], odd * square + coefficients[at + 1]
    return even * square + coefficients[-1] + odd * z
