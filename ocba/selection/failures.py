"""Hand a selector to whoever catches the exception that stopped it, and say how to go on."""

from concurrent.futures import BrokenExecutor, CancelledError
from typing import Any

from ocba._checks import CallError

_NOT_THE_STREAM = BrokenExecutor, CancelledError, ConnectionError, CallError
_SAME_STREAM = (
    "A call that failed gets the same random numbers again. If they were the cause, pass a mended "
    "simulator that returns a number in that case, such as a penalty or a second try with its rng."
)


def attach(selector: Any, error: BaseException, kept: float, has_streams: bool) -> None:
    """Write to the exception's dictionary, which even a frozen class has. Overwrite nothing."""
    attributes = vars(error)
    present = getattr(error, "selector", selector)
    is_free = isinstance(present, type(selector)) or type(present).__module__.startswith("ocba.")
    name = "selector" if is_free else "ocba_selector"
    attributes[name] = selector
    note = (
        f"{kept:.0f} outputs are kept. To go on, call .{name}.run(simulator, budget) on this "
        "exception, which at a prompt is sys.last_value."
    )
    if has_streams and isinstance(error, Exception) and not isinstance(error, _NOT_THE_STREAM):
        note += f" {_SAME_STREAM}"
    if isinstance(notes := attributes.setdefault("__notes__", []), list):
        notes.append(note)
