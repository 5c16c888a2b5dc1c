"""The PC speaker and the bell."""
