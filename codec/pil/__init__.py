"""Pillow images to ours and back."""
