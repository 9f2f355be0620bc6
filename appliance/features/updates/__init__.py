"""Getting a new model onto the box, and off it again if it fails."""
