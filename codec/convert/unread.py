"""Formats that are known, so that they can be refused by name, but are not read."""

import re
from typing import NamedTuple


class Unread(NamedTuple):
    name: str
    signature: bytes  # a pattern for the file's start
    suffixes: str


# Where signatures overlap, the first applies. They are tried before those of the formats that are read, since DICOM
# and most camera raw files may begin like a TIFF.
_FORMATS = (
    Unread("DICOM", rb".{128}DICM", ".dcm .dicom"),
    Unread(
        "camera raw",
        rb"II\*\0\x10\0\0\0CR\x02\0|II(RO|RS|U\0)|MMOR|FUJIFILMCCD|.{4}ftypcrx |FOVb|\0MRM|II.{4}HEAPCCDR|.{8}IIII.waR",
        ".dng .cr2 .cr3 .crw .nef .nrw .arw .sr2 .raf .orf .rw2 .pef .srw .x3f .mrw .3fr .iiq",
    ),
    Unread("FITS", rb"SIMPLE  =", ".fits .fit .fts"),
    Unread("HEIC", rb".{4}ftyp(he[iv][cxms]|m[is]f1(?!.{4}(.{4}){0,8}avi[fs]))", ".heic .heif .hif"),
    Unread("OpenEXR", rb"v/1\x01", ".exr"),
    Unread("Radiance HDR", rb"#\?(RADIANCE|RGBE)", ".hdr"),
    Unread("JPEG XR", rb"II\xbc", ".jxr .wdp"),
    Unread("JPEG-LS", rb"\xff\xd8(\xff\xe8\0 SPIFF|\xff\xf7)", ".jls"),
    Unread("JBIG2", rb"\x97JB2", ".jb2"),
    Unread("DjVu", rb"AT&TFORM", ".djvu"),
    Unread("DPX", rb"SDPX|XPDS", ".dpx"),
    Unread("Cineon", rb"\x80\x2a\x5f\xd7", ".cin"),
    Unread("GIMP XCF", rb"gimp xcf", ".xcf"),
    Unread("KTX", rb"\xabKTX", ".ktx .ktx2"),
    Unread("HDF5", rb"\x89HDF", ".h5 .hdf5 .ims"),
    Unread("HDF4", rb"\x0e\x03\x13\x01", ".hdf"),
    Unread("NetCDF", rb"CDF[\x01\x02\x05]", ".nc"),
    Unread("MATLAB", rb"MATLAB \d", ""),
    Unread("NIfTI", rb".{344}n[+i]1\0|.{4}n[+i]2\0", ".nii"),
    Unread("NRRD", rb"NRRD0", ".nrrd"),
    Unread("MRC", rb".{208}MAP[ \0](DA|DD|\x11\x11)", ".mrc"),
    Unread("Zeiss CZI", rb"ZISRAWFILE", ".czi"),
    Unread("Nikon ND2", rb"\xda\xce\xbe\x0a", ".nd2"),
    Unread("Leica LIF", rb"p\0\0\0.{4}\*", ".lif"),
    Unread("DDS", rb"DDS ", ".dds"),
    Unread("XPM", rb"/\* XPM", ".xpm"),
    Unread("ICNS", rb"icns", ".icns"),
    Unread("NITF", rb"NITF0|NSIF0", ".ntf"),
    Unread("PDF", rb"%PDF-", ""),
    Unread("SVG", rb"\s*(<\?xml.{,400})?<svg", ""),
    Unread("MP4 or QuickTime video", rb".{4}ftyp(isom|mp4|qt  |M4V)", ""),
    Unread("AVI video", rb"RIFF.{4}AVI ", ""),
    Unread("Matroska video", rb"\x1a\x45\xdf\xa3", ""),
    Unread("ZIP or NumPy .npz", rb"PK\x03\x04", ""),
    Unread("gzip", rb"\x1f\x8b\x08", ""),
)
SIGNATURE_BYTES = 512
NAME_OF_SUFFIX = {suffix: each.name for each in _FORMATS for suffix in each.suffixes.split()}


def name_of(start: bytes) -> str | None:
    return next((each.name for each in _FORMATS if re.match(each.signature, start, re.DOTALL)), None)
