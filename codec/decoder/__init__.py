"""Coded frames to arrays."""
