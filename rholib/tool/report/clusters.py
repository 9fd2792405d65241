"""A map's discoveries as clusters of touching voxels, and slices through their peaks."""

import os
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from scipy import ndimage

from rholib._core.checks import Bools, Floats, Ints, rows_by_label
from rholib._core.maps import Map

_FACES_AND_EDGES = ndimage.generate_binary_structure(3, 2)
_COLOURS = ListedColormap(["white", "#DDDDDD", "#D55E00", "#0072B2"])
_ENDS = ("LR", "PA", "IS")


class Cluster(NamedTuple):
    rows: Ints
    sign: int
    peak: int  # its row among the tests
    ties: int  # the voxels that are as strong as the peak


def find_clusters(image: Map, signs: Floats, evidence: Floats) -> list[Cluster]:
    """Largest first. `signs` is 0 for a test that is no discovery."""
    clusters, voxels = [], np.argwhere(image.tested)
    for sign in (1, -1):
        label = ndimage.label(image.volume(signs == sign), _FACES_AND_EDGES)[0][image.tested]
        for rows in rows_by_label(pd.Series(label).where(label > 0)).values():
            # A clipped map has a plateau, whose middle serves as the peak.
            top = rows[evidence[rows] == evidence[rows].max()]
            peak = top[np.square(voxels[top] - voxels[top].mean(axis=0)).sum(axis=1).argmin()]
            clusters.append(Cluster(rows, sign, int(peak), len(top)))
    return sorted(clusters, key=lambda cluster: (-len(cluster.rows), -evidence[cluster.peak]))


def knows_left(image: Map) -> bool:
    """Whether the header, or SPM's .mat file beside it, says how the grid lies in the head."""
    beside = image.image.file_map.get("mat")
    if beside is not None and os.path.isfile(beside.filename or ""):
        return True
    return any(image.image.header.get(code, 0) for code in ("sform_code", "qform_code"))


def slices(image: Map, signs: Floats, peak: int) -> Figure:
    """Three planes through a voxel, with the subject's left on the left whatever the storage."""
    from nibabel import orientations

    positive: Bools = image.volume(signs > 0)
    picture = image.tested + 1 * positive + 2 * image.volume(signs < 0)
    turn = orientations.io_orientation(image.affine)
    affine = image.affine @ orientations.inv_ornt_aff(turn, picture.shape)
    world = image.affine @ [*np.argwhere(image.tested)[peak], 1]
    voxel = np.linalg.solve(affine, world)[:3].round().astype(int)
    picture = orientations.apply_orientation(picture, turn)
    step = np.linalg.norm(affine[:3, :3], axis=0)
    figure = Figure(figsize=(5.4, 2.2), layout="constrained")
    for cut, ax in enumerate(figure.subplots(1, 3)):
        across, up = (axis for axis in range(3) if axis != cut)
        plane = picture.take(voxel[cut], axis=cut).T
        style = {"cmap": _COLOURS, "vmin": 0, "vmax": 3, "interpolation": "nearest"}
        ax.imshow(plane, origin="lower", aspect=step[up] / step[across], **style)
        ax.plot(voxel[across], voxel[up], "k+", markersize=11)
        ax.set_title(f"{'xyz'[cut]} = {world[cut]:z.0f} mm", fontsize=13)
        ax.set_axis_off()
        for x, side in enumerate(("left", "right") if knows_left(image) else ()):
            end = _ENDS[across][x]
            ax.text(x, 0, end, transform=ax.transAxes, ha=side, fontsize=14, fontweight="bold")
    return figure
