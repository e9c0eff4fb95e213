"""One offline HTML page that shows a model and recomputes it exactly."""
