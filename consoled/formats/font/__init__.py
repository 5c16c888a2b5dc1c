"""Console fonts: finding, reading, writing, scaling and showing them."""
