"""Redraws the manual's pictures: `make pictures`. It needs Chromium."""

import io
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

DOCS = Path(__file__).resolve().parent
sys.path += [str(DOCS.parent / "tests"), str(DOCS.parent / "tests" / "browser")]
from dashboard import Dashboard, chromium, free_port, panel_serve, serving  # noqa: E402

WIDTH = 1100  # pixels
FRAMES, FRAME_MS = 45, 100


def narrowed(picture: Image.Image) -> Image.Image:
    picture = picture.convert("RGB")
    picture.thumbnail((WIDTH, WIDTH), Image.Resampling.LANCZOS)
    return picture


def draw_tutorials() -> None:
    for page in sorted((DOCS / "tutorials").glob("*.md")):
        blocks = re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run([sys.executable, "-c", "\n".join(blocks)], cwd=folder, check=True)
            for path in Path(folder).glob("*.png"):
                with Image.open(path) as picture:
                    small = narrowed(picture).quantize(128, Image.Quantize.FASTOCTREE)
                small.save(page.parent / "pictures" / path.name, optimize=True)


def film_page() -> None:
    """The page's clock is held, and moved on by hand, so that the film is even on any machine."""
    port, frames = free_port(), []
    with (
        tempfile.TemporaryDirectory() as folder,
        serving(panel_serve(port), port, Path(folder) / "log"),
        chromium() as browser,
    ):
        dashboard = Dashboard(browser, f"http://127.0.0.1:{port}/app", held=True)
        dashboard.choose("Preset", "Example 3")
        dashboard.shows("Example 3")
        dashboard.page.mouse.move(0, 0)
        dashboard.page.wait_for_timeout(3000)
        for _ in range(FRAMES):
            dashboard.page.evaluate("(ms) => { holding.now += ms }", FRAME_MS)
            dashboard.page.wait_for_timeout(150)
            frames.append(narrowed(Image.open(io.BytesIO(dashboard.page.screenshot()))))
    palette = frames[2].quantize(64, Image.Quantize.FASTOCTREE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    path = DOCS.parent / "assets" / "live.gif"
    first.save(path, save_all=True, append_images=rest, duration=FRAME_MS, loop=0, optimize=True)


if __name__ == "__main__":
    draw_tutorials()
    film_page()
