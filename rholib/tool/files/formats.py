"""Formats that we do not read, each with the way round."""

import re

_FROM_R = "In R, load it and save the table with write.csv."
_SURFACE = (
    "In Python, pass its values to rholib.discover: nibabel.load(path).agg_data() for GIFTI, "
    ".get_fdata() for CIFTI. Or save them as a column of a CSV file."
)
_AS_CSV = "Save the table as CSV or xlsx."
# The start of the decompressed content, or else the extension; the name; the remedy.
_FOREIGN = [
    (rb"[XB]\n\0\0\0[\x02\x03]|A\n[23]\n\d{5,6}\n", ".rds", "an R object (.rds)", _FROM_R),
    (rb"RD[XAB][23]\n", ".rda .rdata", "an R workspace (.RData)", _FROM_R),
    (
        rb"<stata_dta>|[\x6e-\x73][\x01\x02]\x01\0",
        ".dta",
        "a Stata file (.dta)",
        "In Stata, use export delimited; in Python, pandas.read_stata.",
    ),
    (
        rb"ARROW1|FEA1",
        ".feather .arrow",
        "a Feather (Arrow) file",
        "Save it as Parquet or CSV; in Python, pandas.read_feather reads it.",
    ),
    (
        rb"PK\x03\x04.*opendocument\.spreadsheet",
        ".ods",
        "an OpenDocument spreadsheet (.ods)",
        _AS_CSV,
    ),
    (rb"\xd0\xcf\x11\xe0", "", "an old .xls or a locked workbook", _AS_CSV),
    (rb"\$FL[23]@", ".sav", "an SPSS file (.sav)", _AS_CSV),
    (rb"\0{12}\xc2\xea\x81\x60", ".sas7bdat", "a SAS file", _AS_CSV),
    (rb"MATLAB \d", ".mat", "a MATLAB file", "In MATLAB, use writetable."),
    (rb"\x89HDF\r\n", ".h5 .h5ad", "an HDF5 file, such as .h5ad", _AS_CSV),
    (rb"\x93NUMPY", ".npy .npz", "a NumPy file", "In Python, pass it to rholib.discover."),
    (rb"%PDF-", "", "a PDF document", _AS_CSV),
    (rb"\s*<.*<(!DOCTYPE )?GIFTI", ".gii", "a GIFTI surface map", _SURFACE),
    # NIfTI-2 with an intent code from 3000 to 3071, in either byte order.
    (rb".{4}n\+2\0.{496}([\xb8-\xff]\x0b\0\0|\0\0\x0b[\xb8-\xff])", "", "a CIFTI file", _SURFACE),
    (rb"(?!)", ".mgh .mgz .brik .head .mnc", "an image, but no NIfTI one", "Convert it to .nii."),
    (rb"(?!)", ".xlsb .numbers", "a workbook, but no xlsx one", _AS_CSV),
]


def refuse_foreign(start: bytes, path: str) -> None:
    """Name the format, from the first bytes or, if they are not text, from the extension."""
    name, is_text = path.lower().removesuffix(".gz"), b"\0" not in start[:1000]
    for magic, extensions, what, remedy in _FOREIGN:
        by_name = not is_text and name.endswith(tuple(extensions.split()))
        if by_name or re.match(magic, start[:2000], re.DOTALL):
            raise ValueError(f"it is {what}, which rholib does not read. {remedy}")
