"""Several policies on the same problems: `compare`, and the leagues that it returns."""
