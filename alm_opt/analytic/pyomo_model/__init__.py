"""Weights, limits, hurdles and the objective: as numbers, and as a Pyomo model."""
