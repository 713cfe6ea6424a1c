"""Says of every answer, whatever its method, whether its figure can be relied on."""
