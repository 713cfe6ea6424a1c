"""Step 3: a table becomes payments, assumptions, a history and so on. One module for each."""
