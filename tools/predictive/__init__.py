"""Makes the tables of the predictive method. Run `shapes` and `train` with `python -m tools.predictive.NAME`."""
