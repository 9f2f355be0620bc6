"""Words to display text to pages."""
