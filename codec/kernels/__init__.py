"""Cython modules, the only door to native code. All release the GIL."""
