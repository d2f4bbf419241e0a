"""Polynomial spaces on edges."""
