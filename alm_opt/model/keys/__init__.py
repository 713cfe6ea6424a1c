"""The kinds of value that the keys of a model take, and the base of its tables."""
