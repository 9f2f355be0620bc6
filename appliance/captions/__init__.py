"""Words to display text to pages, and the pipeline that joins the whole path."""
