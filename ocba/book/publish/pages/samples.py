"""Run the Python samples of a prose page, and put what each prints under it."""

import io
import re
from contextlib import redirect_stdout
from functools import partial
from typing import Any

from ocba.book.publish.execution.notebooks import sources_and_packages
from ocba.book.publish.pages import markup
from ocba.book.study.cache import Cache

MARKER = "<!-- samples: run -->"
_SAMPLE = re.compile(r"^```python\n(.*?)\n```$", re.MULTILINE | re.DOTALL)


def with_outputs(page: str, cache: Cache) -> str:
    """The samples run in order, as one script. A page asks for that with `MARKER`."""
    if MARKER not in page:
        return page
    samples = _SAMPLE.findall(page)
    printed = iter(cache.get((samples, sources_and_packages()), partial(_run, samples)))
    page = page.replace(MARKER, "")
    return _SAMPLE.sub(lambda sample: markup.code_with_output(sample[1], next(printed)), page)


def _run(samples: list[str]) -> list[str]:
    names: dict[str, Any] = {}
    outputs = []
    for sample in samples:
        with redirect_stdout(io.StringIO()) as printed:
            exec(sample, names)
        outputs.append(printed.getvalue())
    return outputs
