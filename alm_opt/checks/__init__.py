"""Says of every solution whether its figure can be relied on."""
