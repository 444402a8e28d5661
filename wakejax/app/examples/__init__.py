"""The built-in cases. All their data are synthetic."""
