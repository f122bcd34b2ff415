"""What pages and notebook displays are built from: templates, charts and tables."""
