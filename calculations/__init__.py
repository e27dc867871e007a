"""Numbers in, numbers out. Nothing here knows Django, a database or the clock."""
