"""Studies of a design before it is carried out."""
