"""A rack with no hardware: a line input that plays recordings, and ptys for console and encoder."""
