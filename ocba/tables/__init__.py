"""Tables of designs, as people and statistics programs save them. book/tables.md has the rules."""
