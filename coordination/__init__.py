"""Runs the day, and faces people and other systems."""
