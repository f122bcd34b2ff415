"""Parameters that many series share: `learn`."""
