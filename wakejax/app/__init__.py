"""The command line, its case file and its reports. Nothing imports this package."""
