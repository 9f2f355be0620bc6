"""Pages to bytes: protocols, the serial link and subtitle files."""
