"""Files that say when each count was reported: the rows (rows), their periods (periods), the whole (reader)."""
