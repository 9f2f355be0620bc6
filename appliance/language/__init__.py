"""Words, readings and numbers, and opening a model: a bundle with its packs and added words."""
