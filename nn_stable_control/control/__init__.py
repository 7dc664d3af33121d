"""Control laws: the one-step-ahead problem, LQR, and exported networks."""
