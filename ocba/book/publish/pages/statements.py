"""Theorems and propositions: their numbers, their place in a search, and their links."""

import re
from typing import Any, cast

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment

LABEL = re.compile(r"([a-z]+)-([\d.]+|[a-z])")  # such as theorem-3.1 or proposition-a


def number_by_label(app: Sphinx, env: BuildEnvironment) -> list[str]:
    """Take a statement's number from its label, and leave figures and tables unnumbered."""
    for kinds in env.toc_fignumbers.values():
        kinds.pop("figure", None)
        kinds.pop("table", None)
        for numbers in kinds.values():
            for label in numbers:
                if found := LABEL.fullmatch(label):
                    numbers[label] = cast(Any, tuple(found[2].upper().split(".")))
    return []


def _labelled(document: nodes.document) -> list[tuple[nodes.Element, str, str]]:
    """Each numbered statement, with its label and its name."""
    return [
        (node, found[0], f"{found[1].title()} {found[2].upper()}")
        for node in document.findall(nodes.Admonition)  # type: ignore[type-var]
        if (found := LABEL.fullmatch(node.get("label", "")))
    ]


def index_by_name(app: Sphinx, document: nodes.document) -> None:
    """The search ignores numbers in the text, but matches a whole entry of the index.

    A number with a dot is the paper's. The search would read that dot as a CSS class, so such a
    statement gets a second anchor.
    """
    for node, label, name in _labelled(document):
        anchor, terms = label.replace(".", "-"), [name]
        if anchor != label:
            node["classes"].append("ocba-claim")
            parent, at = node.parent, node.parent.index(node)
            parent[at] = nodes.container("", node, ids=[anchor])
            terms.append(name.split()[1])
        document += addnodes.index(
            entries=[("single", each, anchor, "main", None) for each in terms]
        )


def link_propositions(app: Sphinx, document: nodes.document, page: str) -> None:
    """Put under each proposition the address by which to cite it."""
    book = app.config.html_baseurl
    for node, label, name in _labelled(document):
        if label.startswith("proposition"):
            address = f"{book}{page}.html#{label}" if book else f"#{label}"
            link = nodes.reference("", address if book else "its permanent link", refuri=address)
            words = f"To cite it: ocba {app.config.version}, {name}, "
            node += nodes.paragraph("", words, link, classes=["ocba-cite"])
