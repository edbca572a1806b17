"""PNG and animated PNG. Libraries code the pixels; the chunks are carried as they are."""
