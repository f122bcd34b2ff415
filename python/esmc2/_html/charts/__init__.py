"""Charts over time, as inline SVG."""
