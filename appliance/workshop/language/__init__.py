"""Building, importing and exporting trigram language models."""
