"""Makes the tables of the adaptive method, in spec/tables.

The learned ones come from the CID22 training set (Cloudinary, CC BY-SA 4.0) and eight photographs of the CLIC 2025
validation set (Unsplash licence). Each script codes those images with the tables that are built in, so rebuild
between runs.
"""
