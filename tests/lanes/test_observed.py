"""Statistics with ties and constant outputs, as a rule gets them."""

import numpy as np
import pytest
from compiled import load

from ocba.lanes.decide import Frame
from ocba.lanes.state import new_state


def loaded(means, variances, top):
    s = new_state(means, 4, np.ones(means.shape), 0, top)
    raw = np.ones(s.mean.shape)
    raw[:, : s.lanes] = variances
    load(s, s.mean.copy(), raw, True, Frame(1, 1.0, 0.0))
    return s.mean[:, : s.lanes], s.variance[:, : s.lanes]


@pytest.mark.parametrize("top", [1, 2, 4])
def test_each_lane_of_zeros_and_ones_is_loaded_as_it_would_be_alone(top):
    outputs = (np.random.default_rng(0).random((5, 20, 4)) < 0.2).astype(float)
    raw = outputs.mean(axis=2), outputs.var(axis=2, ddof=1)
    ranked = np.argsort(-raw[0], axis=0, kind="stable")
    last_in, first_out = np.take_along_axis(raw[0], ranked[top - 1 : top + 1], axis=0)
    assert (last_in == first_out).any()
    assert (raw[1] == 0).any()

    means, variances = loaded(*raw, top)
    assert (variances > 0).all()
    in_order = np.take_along_axis(means, ranked, axis=0)
    assert (in_order[:top].min(axis=0) > in_order[top:].max(axis=0)).all()
    for r in range(20):
        alone = loaded(*(values[:, [r]] for values in raw), top)
        np.testing.assert_array_equal(alone, (means[:, [r]], variances[:, [r]]))
