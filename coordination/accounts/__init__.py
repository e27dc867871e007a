"""People, their memberships, sign-in and API tokens."""
