"""A finished study in words, tables and pictures, and the files that show them."""
