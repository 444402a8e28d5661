"""From a case file's keys to the library's objects, one section to a file."""
