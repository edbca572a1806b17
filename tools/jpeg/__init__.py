"""Makes the tables of the JPEG coefficient model. Run `tail` and `train` with `python -m tools.jpeg.NAME`."""
