"""The distribution's own console settings, under /etc."""
