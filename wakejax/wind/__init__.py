"""The undisturbed wind: cases, climates and forecast errors."""
