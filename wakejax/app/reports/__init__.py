"""Results for people: tables, files and HTML pages."""
