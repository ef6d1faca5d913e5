"""From bytes to a table of cells, whatever the kind of file. ``door`` is the way in."""
