"""Where deliveries go, and where documents come from."""
