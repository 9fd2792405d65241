"""Formats that we do not read, each with the way round."""

from pathlib import Path

_AS_CSV = "Save the table as CSV or xlsx."
FROM_SURFACE = (
    "In Python, pass its values to rholib.discover: nibabel.load(path).agg_data() for GIFTI, "
    ".get_fdata() for CIFTI. Or save them as a column of a CSV file."
)
_FOREIGN = {
    ".rds .rda .rdata": ("an R object", "In R, load it and save the table with write.csv."),
    ".dta": ("a Stata file", "In Stata, use export delimited; in Python, pandas.read_stata."),
    ".feather .arrow": ("a Feather file", "Save it as Parquet or CSV, or use pandas.read_feather."),
    ".ods": ("an OpenDocument spreadsheet", _AS_CSV),
    ".xls .xlsx .xlsb .numbers": ("a workbook that is locked or is no xlsx one", _AS_CSV),
    ".sav": ("an SPSS file", _AS_CSV),
    ".sas7bdat": ("a SAS file", _AS_CSV),
    ".mat": ("a MATLAB file", "In MATLAB, use writetable."),
    ".h5 .hdf5 .h5ad": ("an HDF5 file", _AS_CSV),
    ".npy .npz": ("a NumPy file", "In Python, pass it to rholib.discover."),
    ".pdf": ("a PDF document", _AS_CSV),
    ".gii": ("a GIFTI surface map", FROM_SURFACE),
    ".mgh .mgz .brik .head .mnc": ("an image, but no NIfTI one", "Convert it to .nii."),
}


def name_format(path: str) -> str | None:
    """What a file that could not be read is, by its extension, and what to do about it."""
    suffix = Path(path.lower().removesuffix(".gz")).suffix
    for suffixes, (what, remedy) in _FOREIGN.items():
        if suffix in suffixes.split():
            return f"it is {what}, which rholib does not read. {remedy}"
    return "it is a map, not a table. Give it to rholib.analyse." if suffix == ".nii" else None
