"""What all models share: declarations, validation and the result of a run."""
