"""People in the loop, in a browser: the live correction desk and the review editor."""
