"""What bears on no decision: the classical layers, the forecasts, and the record."""
