"""Markets: their keys, their parameters, and what payments are worth in them today."""
