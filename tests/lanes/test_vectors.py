"""Each operation that the page on development offers a rule gives on vectors what NumPy gives."""

import numba
import numpy as np

from ocba.lanes import log
from ocba.lanes.state import Path, new_state


def operations(a, b):
    return (
        (a + b, a - 1, 2 * b, a / b, -a),
        (np.sqrt(b), log(b), np.abs(a), np.floor(a), np.maximum(a, b), np.minimum(a, 1.0)),
        (np.where(a < b, 1, 0), np.where(a <= b, a, 0), np.where(a > b, 1, b)),
        (np.where(a >= b, 1, 0), np.where(a == b, 1, 0), np.where(a != b, 1, 0)),
    )


def test_every_operation_agrees_with_numpy():
    on_vectors = numba.njit(operations)

    @numba.njit
    def fill(s):
        for r in s.spans:
            arithmetic, functions, first, second = on_vectors(s.mean[0, r], s.mean[1, r])
            for i, value in enumerate(arithmetic + functions + first + second):
                s.owed[i, r] = value

    a, b = np.arange(-8, 16) / 2, np.tile([0.5, 2.0, 7.0], 8)
    expected = np.vstack(operations(a, b))
    s = new_state(np.resize([a, b], expected.shape), 1, np.ones((1, 1)), 1)
    fill(s)
    assert (a == b).any()
    np.testing.assert_allclose(s.owed[:, :24], expected, rtol=1e-11)


def test_a_state_is_copied_with_every_field_of_its_path_and_none_of_its_scratch():
    s = new_state(np.zeros((3, 20)), 1, np.ones((3, 1)), 3)
    s.path[:] = np.arange(s.path.size).reshape(s.path.shape)
    s.scratch[:] = 7
    lanes = np.array([19, 2, 2])
    copy = s.take(lanes)
    for name in Path.__annotations__:
        np.testing.assert_array_equal(getattr(copy, name)[..., :3], getattr(s, name)[..., lanes])
    assert sum(getattr(s, name).size for name in Path.__annotations__) == s.path.size
    assert not (copy.scratch == 7).any()
