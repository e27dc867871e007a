"""The endpoints of the round and the region. Other applications have theirs in their own `api` module."""
