"""The console commands that install models and choose between them."""
