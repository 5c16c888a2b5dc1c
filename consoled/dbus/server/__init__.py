"""Serving objects: declared members, dispatch, the standard interfaces and limits."""
