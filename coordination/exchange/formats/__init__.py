"""File formats, in and out. Nothing here needs Django or a database."""
