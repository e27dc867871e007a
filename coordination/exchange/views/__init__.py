"""The pages for files, deliveries and delivered capacities."""
