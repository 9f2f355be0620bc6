"""Hours of audio through the whole box, as fast as it will go, to see that nothing grows."""
