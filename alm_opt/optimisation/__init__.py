"""From a problem to its solution: the search, the checks, and the mixes beside it."""
