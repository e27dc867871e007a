"""The record: an append-only, hash-chained, signed trail."""
