"""Pickles of format 1 name the class of the state by this module."""

from ocba.lanes.state import State

__all__ = ["State"]
