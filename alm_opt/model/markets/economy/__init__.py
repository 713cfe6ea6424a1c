"""A market with a yield curve and inflation, in which bonds and swaps can match payments."""
