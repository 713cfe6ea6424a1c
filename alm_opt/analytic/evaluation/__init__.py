"""What is solved for: a figure, a chance, or an amount that is paid in later."""
