"""Markets: how weights turn into the Gaussian law of log growth."""
