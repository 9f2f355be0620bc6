"""Pages to bytes: protocols, the serial link, subtitle files and a terminal."""
