"""Money that is added to the capital of obligations: a top-up, or a contribution."""
