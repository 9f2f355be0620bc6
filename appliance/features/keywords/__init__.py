"""An event's keywords: favoured in the search, spotted as they are spoken, and logged."""
