"""The process: its lifecycle, saved state, systemd and logind."""
