"""Step 1: a file, a DataFrame or an inline list becomes a `Grid` of text cells."""
