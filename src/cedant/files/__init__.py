"""Reading files as people save them: a module for each kind, on one table of cells."""
