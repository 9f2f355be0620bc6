"""Samples in, settled words out: the binding to the C core and the neural front end."""
