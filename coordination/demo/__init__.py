"""The demonstration: illustrative data, made through the real functions."""
