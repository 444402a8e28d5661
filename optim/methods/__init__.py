"""The optimisers and their parts. They know nothing of wind or money."""
