"""The live desk: settled words wait a few seconds, in which operators may correct them."""
