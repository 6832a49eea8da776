"""Log records, written through structlog and read back."""
