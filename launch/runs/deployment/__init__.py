"""The broker, the controller and the flights run apart: their files, keys, options and processes."""
