"""The box's settings: a TOML table for each dataclass, checked against what its fields declare."""
