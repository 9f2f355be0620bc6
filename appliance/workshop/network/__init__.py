"""The streaming encoder of the neural front end: its shape, its tuning and its export."""
