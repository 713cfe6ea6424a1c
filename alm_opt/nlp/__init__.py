"""Takes any smooth Pyomo model to Ipopt and back. Knows nothing of finance."""
