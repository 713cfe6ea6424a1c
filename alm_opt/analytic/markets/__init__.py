"""The law of log growth in each kind of market, as the analytic formulas need it."""
