"""Claims totals that move in time: the models, their laws, their paths and their estimators."""
