"""The bytes of a TRIAD file, as spec/container.md defines them."""
