"""Scenarios, strategies, and the forward projection of a fund on them."""
