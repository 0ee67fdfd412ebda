"""Scenarios as JSON and as OR-Library instances, and the separation tables that all readers share."""
