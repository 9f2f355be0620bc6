"""The console's commands. Every module here is imported when the console is first used."""
