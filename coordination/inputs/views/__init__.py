"""The pages of inputs, the TRM and parameters."""
