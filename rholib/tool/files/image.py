"""NIfTI and Analyze maps on disk."""

import logging
import math
import os
import re
import zlib
from typing import IO, Any

import numpy as np

from rholib._core import maps
from rholib._core.checks import Bools, Floats
from rholib._core.shapes import is_image
from rholib.tool.files.formats import FROM_SURFACE
from rholib.tool.files.source import MAX_ROWS


def is_nifti(path: str) -> bool:
    return path.lower().endswith((".nii", ".nii.gz"))


def is_map_file(path: str) -> bool:
    return bool(re.search(r"\.(nii|hdr|img)(\.gz)?$", path.lower()))


def read_map(source: Any, mask: Any) -> maps.Map:
    """Each of the two is a path or a nibabel image."""
    name, image, data = _load(source, "the image")
    if mask is None:
        return maps.Map(name, image, data)
    mask_name, mask, marks = _load(mask, "the mask")
    if marks.shape != data.shape or not maps.same_grid(mask, image):
        differs = "affine" if marks.shape == data.shape else f"shape {marks.shape}"
        raise ValueError(
            f"{mask_name}: its {differs} differs from that of {name}. "
            "Resample the mask to the map's grid."
        )
    return maps.Map(name, image, data, (marks != 0) & ~np.isnan(marks))


def write_map(stream: IO[bytes], image: maps.Map, rejected: Bools, kind: str) -> None:
    tested = image.volume(image.values, 0.0)  # the image itself may have changed since
    found = maps.discoveries_image(image.image, tested, image.volume(rejected), kind)
    stream.write(found.to_bytes())


def _load(source: Any, name: str) -> tuple[str, Any, Floats]:
    import nibabel as nib
    from nibabel.filebasedimages import ImageFileError
    from nibabel.spatialimages import HeaderDataError

    logging.getLogger("nibabel.global").disabled = True  # it would print what we then say
    image = source
    try:
        if not is_image(source):
            name, path = source, os.path.expanduser(source)
            os.stat(path)  # for the usual words about a missing file
            image = nib.load(path, mmap=False)
        if not is_image(image):
            raise ValueError(f"it is a CIFTI file, which rholib does not read. {FROM_SURFACE}")
        if math.prod(image.shape[:3]) > MAX_ROWS:
            raise ValueError(f"it has more than the limit of {MAX_ROWS:,} voxels.")
        return name, image, maps.voxel_values(image)
    except (ValueError, HeaderDataError, ImageFileError) as error:
        raise ValueError(f"{name}: {error}") from None
    except (OSError, EOFError, OverflowError, zlib.error) as error:
        if getattr(error, "filename", None):
            raise
        raise ValueError(f"{name}: the image is cut off or damaged.") from None
