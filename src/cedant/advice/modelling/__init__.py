"""From each line's claims or table to the law of next year, for advice and prices alike."""
