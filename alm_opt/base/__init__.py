"""Errors, the records of a result, size limits and the writing of numbers."""
