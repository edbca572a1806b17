"""The TRIAD format: its pages, tables, conformance files and reference decoder."""
