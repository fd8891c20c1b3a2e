"""Which columns hold the mean and the spread."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from ocba.tables.text import quoted

CHOOSE = "choose one with measure= in Problem.from_csv"
_NAMES = {  # the longer of two names that start alike comes first
    "mean": r"(?:sample )?means?|mu|μ|average|avg|mittelwert|moyenne",
    "variance": r"(?:sample )?(?:variances?|var(?: ?p| s)?|sigma 2|σ 2|varianz)",
    "std": r"(?:sample )?(?:(?:standard|std|st) ?dev(?:iations?)?(?: ?[ps])?|stds?|s ?d|sigma|σ"
    r"|standardabweichung|écart type)",
}
_AT_START = {role: re.compile(rf"(?:{name})(?: of)?(?: (.+))?") for role, name in _NAMES.items()}
_AT_END = {role: re.compile(rf"(.+?) (?:{name})") for role, name in _NAMES.items()}
_ERROR = re.compile(r"\b(s ?e ?m?|semean|(standard|std|st) ?err(or)?s?|std ?mean|stdm)\b")
_OF_MEAN = re.compile(r"(of )?(the )?(sample )?(means?|average|avg|x ?bar)")
_OTHER = re.compile(
    r"\b(tr|trim|trimmed|geo|geom|geometric|harmonic|pooled|grand|coef|coeff|coefficient|cv|rel"
    r"|relative|square|sq|difference|diff|ci|clm?|confidence|lower|upper|equal)\b"
)
_UNIT = re.compile(r" [(\[].*|\[.*")
_COUNT = re.compile(r"n|n ?obs|freq|number|samples|reps|replications|observations|count\b.*")
_DESCRIPTIVE = re.compile(
    r"(sum|min|minimum|max|maximum|median)( of .*)?|(n )?(missing|miss|valid)|q \d|vars|type"
)
_GREEK = ("mu", "μ", "sigma", "σ")
_MENTION = re.compile("|".join(_NAMES.values()) + "|µ", re.IGNORECASE)


@lru_cache(maxsize=4096)
def words(cell: str) -> str:
    """A cell as lower-case words, split also at capitals and digits: StdDev2 is "std dev 2"."""
    text = unicodedata.normalize("NFKC", cell[:80])
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=\D)(?=\d)", " ", text)
    return " ".join(re.split(r"[\W_]+", text.casefold())).strip()


def is_error(heading: str) -> bool:
    """Whether a heading names a standard error."""
    text = words(heading)
    spreads = (_AT_START[role].fullmatch(text) for role in ("std", "variance"))
    of_mean = any(found and _OF_MEAN.fullmatch(found[1] or "") for found in spreads)
    return of_mean or heading.casefold() in ("mean_sd", "mean_std") or bool(_ERROR.search(text))


def is_count(heading: str) -> bool:
    return bool(_COUNT.fullmatch(words(heading)) or heading.endswith(("_N", ".n")))


def is_statistic(heading: str) -> bool:
    """Whether the numbers under a heading describe the outputs, and so are no labels."""
    is_descriptive = _DESCRIPTIVE.fullmatch(words(heading)) and heading != "type"
    return bool(meanings(heading) or is_descriptive) or is_error(heading) or is_count(heading)


@lru_cache(maxsize=4096)
def meanings(heading: str) -> dict[str, str]:
    """The statistics that a heading can name, each with its measure: mean_wait has mean, wait."""
    text = words(_UNIT.sub("", heading))
    found = {}
    for role in _NAMES:
        start, end = _AT_START[role].fullmatch(text), _AT_END[role].fullmatch(text)
        if start and not start[1]:
            found[role] = ""
        elif match := end or start:
            found[role] = match[1]
    if "" in found.values():  # "sigma 2" is a variance, and not the sigma of measure 2
        found = {role: measure for role, measure in found.items() if not measure}
    if is_error(heading) and (found.get("mean") != "" or "std" in found):
        return {}
    return found


def could_be_header(cells: Sequence[str]) -> bool:
    """Whether one cell names a mean and another a spread."""
    named = [meanings(cell) for cell in cells if _MENTION.search(cell[:80])]
    means = [found for found in named if "mean" in found]
    spreads = [found for found in named if found.keys() - {"mean"}]
    return bool(means and spreads) and sum(map(bool, named)) > 1


def statistics(headings: Sequence[str], wanted: str | None, notes: list[str]) -> dict[str, int]:
    """The columns of one measure's mean, and of its std, its variance or both."""
    measures: dict[str, dict[str, list[int]]] = {}
    for column, heading in enumerate(headings):
        for role, measure in meanings(heading).items():
            measures.setdefault(measure, {}).setdefault(role, []).append(column)
    whole = [name for name, roles in measures.items() if "mean" in roles and len(roles) > 1]
    if wanted in whole:
        roles = measures[wanted]
    elif "" in whole or len(whole) == 1:
        chosen = "" if "" in whole else whole[0]
        roles = measures[chosen]
        if others := [name for name in whole if name != chosen]:
            notes.append(f"the columns for {quoted(others)} are left out")
    elif whole:
        absent = f", but none is {wanted!r}" if wanted else ""
        raise ValueError(f"there is more than one measure ({quoted(whole)}){absent}; {CHOOSE}")
    else:
        roles = _unequal_pair(measures, headings)
    for role, columns in roles.items():
        if len(columns) > 1:
            listed = " and ".join(str(column + 1) for column in columns[:6])
            raise ValueError(f"there is more than one {role} column ({listed}); keep one")
    chosen_columns = {role: columns[0] for role, columns in roles.items()}
    _question(chosen_columns, headings, notes)
    return chosen_columns


def _question(columns: dict[str, int], headings: Sequence[str], notes: list[str]) -> None:
    """Doubt a pair whose units differ, or of which one may be a parameter such as mu."""
    used = [headings[column] for column in columns.values()]
    units = {"".join(_UNIT.findall(heading)).casefold() for heading in used} - {""}
    if len(units) > 1 or ("%" in "".join(used) and "%" not in headings[columns["mean"]]):
        notes.append(f"{quoted(used)} are taken to be in one unit")
    greek = [role for role, column in columns.items() if words(headings[column]) in _GREEK]
    for role in greek if len(greek) < len(columns) else ():
        if len(rivals := [heading for heading in headings if role in meanings(heading)]) > 1:
            raise ValueError(f"any of {quoted(rivals)} could be the {role}; keep one")


def _unequal_pair(
    measures: dict[str, dict[str, list[int]]], headings: Sequence[str]
) -> dict[str, list[int]]:
    """Pair "mean wait" with a bare "sd", or the reverse, if nothing else could be meant."""
    for measure, roles in measures.items():  # Excel numbers a field that is used twice
        twin = measures.get(f"{measure} 2", {})
        if "mean" in roles | twin and len(roles) == len(twin) == 1 and len(roles | twin) == 2:
            return roles | twin
    named = [roles for measure, roles in measures.items() if measure and not _OTHER.search(measure)]
    bare = measures.get("", {})
    fitting = [roles for roles in named if ("mean" in roles) != ("mean" in bare)]
    if bare and len(fitting) == 1:
        return fitting[0] | bare
    listed = quoted([heading for heading in headings if meanings(heading) or is_error(heading)])
    raise ValueError(
        f"of {listed}, no mean and spread clearly belong together; "
        "name them mean,std, unless the spread is that of a mean, which is a standard error"
    )
