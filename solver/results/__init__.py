"""Functions in a space, and what people read off them."""
