"""What stands in the sea: turbines, farms, and where they may go."""
