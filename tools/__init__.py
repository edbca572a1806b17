"""Scripts that make the tables of spec/tables. Run them as modules, from the project's root."""
