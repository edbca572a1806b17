"""The choice of lossless method."""
