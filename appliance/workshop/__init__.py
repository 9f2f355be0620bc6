"""Building models. Nothing here is imported on the box."""
