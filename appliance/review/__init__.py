"""The review editor: a recording becomes a clean transcript and subtitles."""
