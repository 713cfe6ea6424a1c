"""A top-up with a bound for each of its two stages, as in Van Weert et al. (2011)."""
