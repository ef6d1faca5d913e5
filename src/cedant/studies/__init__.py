"""What is asked of cedant, by flags or in a study file, and the reading of the files it names."""
