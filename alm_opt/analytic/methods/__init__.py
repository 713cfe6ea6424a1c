"""Methods: how a sum of lognormals becomes a distribution that a goal can read."""
