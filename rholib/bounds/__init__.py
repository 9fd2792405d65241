"""What can be said of a list after it was chosen: how many are false, and how large the effects."""
