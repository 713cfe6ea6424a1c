"""What a user describes: markets, plans, goals, strategies and limits, with their validation."""
