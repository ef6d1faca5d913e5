"""Reading a broker's table of quotes."""
