"""Running an installation: servers, health, metrics and backups."""
