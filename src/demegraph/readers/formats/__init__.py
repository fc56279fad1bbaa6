"""A file for each format. The catalogue lists them."""
