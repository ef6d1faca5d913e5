"""What a report says of each part of a study. Nothing is searched or fitted here."""
