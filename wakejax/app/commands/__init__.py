"""The command line: flags, devices, progress and checkpoints."""
