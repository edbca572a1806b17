"""Images to coded frames: the request, tiling, rate control and the choice of method."""
