"""Charts against time, as inline SVG."""
