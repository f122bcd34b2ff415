"""Reports and calendars."""
