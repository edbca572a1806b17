"""Files to arrays, through libtriad."""
