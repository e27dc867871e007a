"""The grid pages."""
