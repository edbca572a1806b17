"""Uses the viewer as a person would, through a Playwright page."""

import base64
import io

import numpy as np
from PIL import Image


class Viewer:
    def __init__(self, tab, address):
        self.tab = tab
        self.requests, self.complaints = [], []
        tab.on("request", lambda request: request.url.startswith("blob:") or self.requests.append(request.url))
        tab.on("pageerror", self.complaints.append)
        tab.on("console", lambda message: message.type == "error" and self.complaints.append(message.text))
        tab.goto(address)

    def __getitem__(self, element_id):
        return self.tab.locator(f"#{element_id}")

    def pick(self, data, name="image.triad"):
        self["picker"].set_input_files({"name": name, "mimeType": "application/octet-stream", "buffer": data})

    def open(self, data, name="image.triad"):
        self.pick(data, name)
        self.settle()

    def settle(self):
        """Waits for the worker, and for the canvas to follow any change of layout."""
        self.tab.wait_for_selector('#stage[aria-busy="false"]')
        self.tab.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")

    def click(self, selector):
        self.tab.click(selector)
        self.settle()

    def canvas(self):
        """In RGBA. It is transparent only outside the image."""
        url = self["image"].evaluate("(canvas) => canvas.toDataURL()")
        return np.asarray(Image.open(io.BytesIO(base64.b64decode(url.split(",")[1]))).convert("RGBA"))

    def bounds(self):
        """(left, top, right, bottom) of the image on the canvas."""
        return Image.fromarray(self.canvas()[:, :, 3]).getbbox()

    def shown(self):
        """The image at its actual size, in RGB."""
        self.click("#actual-size")
        left, top, right, bottom = self.bounds()
        return self.canvas()[top:bottom, left:right, :3]

    def on_page(self, x, y):
        """A position on the canvas, as the mouse needs it."""
        box = self["image"].bounding_box()
        return box["x"] + x, box["y"] + y

    def rows(self, section):
        labels, values = (self[section].locator(tag).all_text_contents() for tag in ("dt", "dd"))
        return dict(zip(labels, values, strict=True))

    def save(self, button="save"):
        """The name and the bytes of the download."""
        with self.tab.expect_download() as download:
            self[button].click()
        return download.value.suggested_filename, download.value.path().read_bytes()
