"""Asset-liability management on Pyomo and Ipopt."""

__version__ = "0.1.0"
