"""The jobs that the commands and the API share. None knows of the command line."""
