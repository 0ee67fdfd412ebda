"""Starting the parts of a run on this machine, and seeing that none outlives it."""
