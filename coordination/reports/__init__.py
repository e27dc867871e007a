"""What regulators get: reductions, quarterly reports and evidence."""
