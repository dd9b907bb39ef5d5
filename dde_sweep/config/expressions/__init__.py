"""The text of an expression → a tree whose names are looked up."""
