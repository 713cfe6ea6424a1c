"""Goals: a figure read off a distribution, its direction, its keys and its name in words."""
