"""Matplotlib drawings of plain data. They know no finance, and touch no global settings."""
