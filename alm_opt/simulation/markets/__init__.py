"""A scenario generator for each kind of market."""
