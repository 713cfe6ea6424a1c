"""Lognormal sums: the bounds, the exact method, the theorems, and their Pyomo model."""
