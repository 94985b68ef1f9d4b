"""Product-form algorithms, and the bounds and approximations of the papers."""
