"""The simulator service: the operator's hand on a simulated clock, and the trial scenarios."""
