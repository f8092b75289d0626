"""What every stage shares: estimates, errors, terms, and the table of quantities."""
