"""What every layer uses: images, lazy samples, geometry, limits, checks, threads and files."""
