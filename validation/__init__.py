"""Who said what, and what stands. Nothing here knows HTTP or a file format."""
