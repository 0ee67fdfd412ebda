"""Readers and writers."""

from launch.files.loading import load

__all__ = ["load"]
