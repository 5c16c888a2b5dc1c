"""What the daemon and the seat both need of the machine: processes, sessions and lent devices."""
