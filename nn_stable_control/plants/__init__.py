"""Plants of the form x⁺ = f(x) + g(x)u."""
