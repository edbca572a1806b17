"""Rate control: the one search for a PSNR or a file size, shared by every lossy method."""
