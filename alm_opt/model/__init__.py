"""What the user describes, as frozen objects that validate themselves."""
