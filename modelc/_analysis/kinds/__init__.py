"""What is known about each kind of point and of branch."""
