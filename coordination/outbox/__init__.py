"""Whatever leaves Tieline waits here until it has arrived."""
