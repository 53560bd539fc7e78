"""The map of a report: where the areas lie, what can be shown of them, and in which colours."""
