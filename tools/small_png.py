"""Screenshots cut to a short palette, which makes them about a third of the size."""

import base64
import struct
import zlib

import numpy as np
from playwright.sync_api import Locator

COLOURS = 32
# The browser decodes the screenshot, which spares a dependency on an image library.
_PIXELS = """async (png) => {
  const image = await createImageBitmap(new Blob([Uint8Array.from(atob(png), (c) => c.charCodeAt(0))]));
  const canvas = new OffscreenCanvas(image.width, image.height).getContext("2d");
  canvas.drawImage(image, 0, 0);
  const reader = new FileReader();
  reader.readAsDataURL(new Blob([canvas.getImageData(0, 0, image.width, image.height).data]));
  await new Promise((resolve) => (reader.onload = resolve));
  return [image.width, reader.result.split(",")[1]];
}"""


def screenshot(view: Locator) -> bytes:
    width, rgba = view.page.evaluate(_PIXELS, base64.b64encode(view.screenshot()).decode())
    return encode(np.frombuffer(base64.b64decode(rgba), np.uint8).reshape(-1, width, 4)[..., :3])


def encode(pixels: np.ndarray) -> bytes:
    """A palette PNG of RGB pixels. Each next colour is the one that those chosen so far serve worst."""
    height, width, _ = pixels.shape
    packed, where, counts = np.unique(pixels @ [65536, 256, 1], return_inverse=True, return_counts=True)
    colours = (packed[:, None] >> [16, 8, 0]) & 255
    error, index, palette = np.full(len(colours), 1e6), np.zeros(len(colours), np.uint8), []
    for number in range(COLOURS):
        palette.append(colours[np.argmax(error * counts)])
        distance = ((colours - palette[-1]) ** 2).sum(axis=1)
        index[distance < error] = number
        error = np.minimum(error, distance)
    rows = np.pad(index[where].reshape(height, width), ((0, 0), (1, 0)))  # Each row starts with its filter: none.
    chunks = {
        b"IHDR": struct.pack(">IIBBBBB", width, height, 8, 3, 0, 0, 0),
        b"PLTE": np.array(palette, np.uint8).tobytes(),
        b"IDAT": zlib.compress(rows.tobytes(), 9),
        b"IEND": b"",
    }
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(body)) + name + body + struct.pack(">I", zlib.crc32(name + body))
        for name, body in chunks.items()
    )
