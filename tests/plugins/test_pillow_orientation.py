import pytest
from PIL import ExifTags, Image, ImageOps


def turned(orientation):
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = orientation
    return exif


@pytest.mark.parametrize("orientation", range(1, 9))
def test_orientation_stays_in_exif_and_pixels_stay_put(orientation, noise, reopened):
    source = reopened(noise(), "PNG", exif=turned(orientation))
    back = reopened(source)
    assert back.getexif()[ExifTags.Base.Orientation] == orientation
    assert (back.size, back.tobytes()) == (source.size, source.tobytes())
    assert ImageOps.exif_transpose(back).tobytes() == ImageOps.exif_transpose(source).tobytes()


def test_an_image_set_upright_is_not_turned_twice(noise, reopened):
    upright = ImageOps.exif_transpose(reopened(noise(), exif=turned(6)))
    assert ImageOps.exif_transpose(reopened(upright)).tobytes() == upright.tobytes()


def test_a_tiff_that_pillow_turns_on_loading_is_not_turned_twice(noise, reopened):
    image = noise()
    back = reopened(reopened(image, "TIFF", exif=turned(6)))
    assert ImageOps.exif_transpose(back).tobytes() == image.transpose(Image.Transpose.ROTATE_270).tobytes()


def test_each_page_has_its_own_orientation(noise, reopened):
    first, second = noise(), noise()
    first.info["exif"], second.info["exif"] = turned(3).tobytes(), turned(8).tobytes()
    back = reopened(first, save_all=True, append_images=[second])
    assert back.getexif()[ExifTags.Base.Orientation] == 3
    back.seek(1)
    assert back.getexif()[ExifTags.Base.Orientation] == 8
