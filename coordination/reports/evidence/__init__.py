"""Exporting the trail as evidence, and checking what is stored against it."""
