"""Reading and writing windIO plant files."""
