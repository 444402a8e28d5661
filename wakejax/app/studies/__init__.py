"""What is worked out for a case, as a summary and a labelled dataset."""
