"""The `ktm-report` command: one self-contained page about a result file."""
