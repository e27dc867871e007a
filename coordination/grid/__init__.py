"""Grid models, lists and TTC runs in the application."""
