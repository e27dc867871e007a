"""The pages of the validators and the calculator."""
