"""Images within SVG, as PNG."""

from __future__ import annotations

import base64
import io

import numpy as np
from numpy.typing import NDArray

from modelc._show.picture import Array, Image
from modelc._show.scales import Scale
from modelc._show.styles import RAMP_STOPS, channels, style_of
from modelc._show.svg_marks import element

_PIXELS_PER_POINT = 2


def image_element(image: Image, x: Scale, y: Scale, amounts: Scale, size: Array) -> str:
    """Sampled pixel by pixel, since the cells need not be evenly spaced."""
    across, up = _cells(image.x, x, size[0]), _cells(image.y, y, size[1])
    values = np.pad(image.values.astype(float), 1, constant_values=np.nan)[np.ix_(across, up)]
    shown = np.isfinite(values)
    pixels = np.zeros((*values.shape, 4), np.uint8)
    pixels[shown, 3] = 255
    if image.keys:
        colours = np.array([channels(style_of(key.role, key.variant).colour) for key in image.keys])
        pixels[shown, :3] = colours[values[shown].astype(int)]
    else:
        pixels[shown, :3] = _ramp(amounts.share(values[shown]))
    return _png(pixels.transpose(1, 0, 2)[::-1], size)


def ramp_element(size: Array) -> str:
    return _png(_ramp(np.linspace(1, 0, 256))[:, np.newaxis], size)


def _cells(edges: Array, scale: Scale, length: float) -> NDArray[np.intp]:
    """For each pixel its cell, counted from 1."""
    count = round(_PIXELS_PER_POINT * length)
    return np.searchsorted(edges, scale.value((np.arange(count) + 0.5) / count))


def _ramp(shares: Array) -> NDArray[np.uint8]:
    stops = np.array([channels(colour) for colour in RAMP_STOPS.split()])
    places = np.linspace(0, 1, len(stops))
    return np.column_stack([np.interp(shares, places, part) for part in stops.T]).astype(np.uint8)


def _png(pixels: NDArray[np.uint8], size: Array) -> str:
    from PIL.Image import fromarray

    data = io.BytesIO()
    fromarray(np.ascontiguousarray(pixels)).save(data, "png")
    address = f"data:image/png;base64,{base64.b64encode(data.getvalue()).decode()}"
    return element("image", width=size[0], height=size[1], preserveAspectRatio="none", href=address)
