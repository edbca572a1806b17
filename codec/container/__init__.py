"""Writes the bytes of a TRIAD file, as spec/container.md defines them. libtriad reads them."""
