"""Small changes to a commitment that keep the minimum times: decommit, commit, shift and swap."""
