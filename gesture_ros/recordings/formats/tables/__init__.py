"""Recordings that are rows of text."""
