"""Finds the global optimum of the Pyomo model with Ipopt, or says why there is none."""
