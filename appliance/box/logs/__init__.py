"""What the box has to tell: its alarms, its log, and the as-run log of all that aired."""
