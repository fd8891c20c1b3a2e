"""What several chapters share: example problems, runs and pictures.

The library's internal names that chapters need come through here too, so that the library can be
rearranged without touching a notebook.
"""

from ocba.book.study.case import case_names
from ocba.book.study.report import in_prose
from ocba.engines.estimate import Z95, normal, scaled
from ocba.plots.style import DESIGN_STYLES, INK, look_of
from ocba.policies import as_policy

__all__ = [
    "DESIGN_STYLES",
    "INK",
    "Z95",
    "as_policy",
    "case_names",
    "in_prose",
    "look_of",
    "normal",
    "scaled",
]
