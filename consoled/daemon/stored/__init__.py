"""What is kept in files: settings, snapshots, leases and the configuration."""
