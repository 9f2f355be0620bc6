"""captionbox: Japanese speech in, live captions out."""
