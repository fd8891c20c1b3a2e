"""The package's layers, and digests of their source code, on which every cache is keyed."""

import hashlib
from pathlib import Path

PACKAGE = Path(__file__).parent

# A layer imports only from the package's top-level files and from the layers before it, and a
# test holds it to that. The reader of tables only makes problems, so no number depends on it.
LAYERS = (
    "tables",
    "theory",
    "lanes",
    "policies",
    "engines",
    "comparison",
    "selection",
    "plots",
    "book/claims",
    "book/study",
    "book/chapters",
    "notebook",
    "book/publish",
)


def source_digest(first: str, last: str) -> str:
    """Hash the top-level files, and the layers from the first to the last."""
    layers = LAYERS[LAYERS.index(first) : LAYERS.index(last) + 1]
    paths = sorted(PACKAGE.glob("*.py"))
    for layer in layers:
        paths += sorted((PACKAGE / layer).rglob("*.py")) + sorted((PACKAGE / layer).glob("*.yml"))
    digest = hashlib.sha256()
    for path in paths:
        digest.update(path.relative_to(PACKAGE).as_posix().encode() + path.read_bytes())
    return digest.hexdigest()
