"""Man pages, reference pages, introspection XML and shell completion, from the declarations."""
