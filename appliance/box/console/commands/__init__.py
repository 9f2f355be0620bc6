"""The box's own console commands, a module for each help topic. A feature's are in its folder."""
