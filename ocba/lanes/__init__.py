"""The machinery that runs a rule on many replications at once: compiling, vectors and state."""
