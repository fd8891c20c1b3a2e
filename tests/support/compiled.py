"""Helpers that only compiled code can call, each with an entry for the tests."""

import numba

from ocba.lanes import greedy, observed, owed, state
from ocba.lanes.jit import normals

compiled = numba.njit(error_model="numpy")
fill_normals = compiled(normals.fill_normals)
find_chance = compiled(greedy.find_chance)
find_leader = compiled(state.find_leader)
load = compiled(observed.load)
take_one = compiled(owed.take_one)
take_portion = compiled(owed.take_portion)
