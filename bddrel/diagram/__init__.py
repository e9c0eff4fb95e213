"""Decision diagrams, folds over them and set families. This layer knows nothing of reliability."""
