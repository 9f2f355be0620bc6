"""What ships with the box: the factory bundle, its model card and the demo recording."""
