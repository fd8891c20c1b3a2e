"""What the propositions say of the limiting rate of the actual PFS, on the reader's problems."""

import numpy as np

from ocba.book.claims import exponential
from ocba.book.claims.verdict import FAILS
from ocba.book.study import text
from ocba.book.study.case import Case

POLICIES = "ocba-1", "ocba-2"


def in_words(case: Case) -> str:
    """A sentence on both policies."""
    if case.problem.k == 2:
        return f"On {case.name}, both limits are the stated rate ({{prf:ref}}`corollary-2`)."
    first, second = (_of_policy(case, policy) for policy in POLICIES)
    return f"On {case.name}, {first}, and {second}."


def rows(cases: list[Case]) -> list[dict[str, object]]:
    """A table of every cap, with a dash where a proposition gives none."""
    table = []
    for case in cases:
        for policy in POLICIES:
            rate = exponential.predict(case.problem, policy).rate
            caps = exponential.caps(case.problem, policy).values()
            titles = "Proposition A", "Proposition H or I", "Change of measure"
            shown = (text.number(cap) if cap < float("inf") else "–" for cap in caps)
            row = {"Case": f"{case.title}, {policy.upper()}", "The paper's rate": rate}
            table.append(row | dict(zip(titles, shown, strict=True)))
    return table


def _of_policy(case: Case, policy: str) -> str:
    p, name = exponential.predict(case.problem, policy), policy.upper()
    label, cap = min(exponential.caps(case.problem, policy).items(), key=lambda item: item[1])
    if exponential.bound_allows(p, "pfs", cap).verdict != FAILS:
        return f"we have no proof that {name}'s limiting rate is below the stated one"
    size = f"at most {np.ceil(100 * cap / p.rate):.0f}% of the stated one" if cap else "0"
    return f"{name}'s limiting rate is {size} ({{prf:ref}}`{label}`)"
