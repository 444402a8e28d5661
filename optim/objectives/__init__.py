"""What a layout is worth: energy, revenue, cost of energy and hedged revenue."""
