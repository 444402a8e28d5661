"""The keys of a case file, and the values that each takes."""
