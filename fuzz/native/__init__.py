"""The native fuzz targets, which run the C code without Python."""
