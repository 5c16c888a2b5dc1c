"""The machine as the daemon and the seat see it: VTs, logind, systemd, processes, threads."""
