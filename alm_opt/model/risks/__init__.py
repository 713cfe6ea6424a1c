"""Risks in money: stresses, collateral tests, values at risk, and what combines them."""
