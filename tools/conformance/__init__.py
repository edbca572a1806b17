"""Makes the files of spec/conformance: `python -m tools.conformance`."""
