"""The Pyomo model of a problem: how it is built, compiled for Ipopt, and handed to a user."""
