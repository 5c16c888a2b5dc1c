"""Starting, stopping and authorization."""
