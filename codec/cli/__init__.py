"""The `codec` command. docs/command.md describes it."""
