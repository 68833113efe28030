"""Looking for an instance on which a method is wrong."""
