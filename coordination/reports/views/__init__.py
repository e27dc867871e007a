"""The pages for reductions, reports, the trail and evidence."""
