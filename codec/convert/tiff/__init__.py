"""TIFF. tifffile decodes the samples of every page; the tags are carried as they are."""
