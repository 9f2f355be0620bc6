"""What is optional on a box, a folder each. `fitted` lists them."""
