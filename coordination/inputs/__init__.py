"""What each party supplies, and the calculations made from it."""
