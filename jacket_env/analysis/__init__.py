"""What is measured from episodes."""
