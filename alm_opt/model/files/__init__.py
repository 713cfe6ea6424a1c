"""Model files: reading them, their JSON Schema, and the examples that ship."""
