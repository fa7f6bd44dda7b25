"""Answers about given nodes: choose the engine, and return estimates."""
