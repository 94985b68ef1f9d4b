"""The approximations of the papers."""
