"""From a newsroom's stories to a pack: its words, their readings and the time-dependent trigram."""
