"""Results for a person to look at: in a terminal, or as a page."""
