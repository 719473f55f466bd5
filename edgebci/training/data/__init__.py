"""From recordings to what a method may see: `prepare` makes a `dataset`, and `split` divides it."""
