"""A user's own rows, variables and cost terms, and how each problem takes them in."""
