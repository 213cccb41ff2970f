"""Lets the operator move a simulated clock and run the trial scenarios."""
