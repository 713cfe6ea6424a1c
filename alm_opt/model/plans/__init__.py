"""Plans: which amounts fall due when, and whether they are grown or discounted."""
