"""The teacher's commands: building the assignments, and grading them."""
