"""What the engineer sees of a running box."""
