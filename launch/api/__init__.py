"""The Python API: the jobs with their inputs checked, and the model's types with methods for a notebook."""
