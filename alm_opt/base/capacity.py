"""The largest inputs that the package takes. Anything larger is refused before it is built."""

MAX_YEARS = 150
MAX_ASSETS = 500
MAX_WEIGHTS = 50_000
MAX_POLICY_ROWS = 10_000_000
MAX_SCENARIOS = 1_000_000
MAX_TABLE_BYTES = 2_000_000_000
