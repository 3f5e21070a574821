"""Run the whole chain on seeded simulated storms, and score it against their truth. Internal."""
