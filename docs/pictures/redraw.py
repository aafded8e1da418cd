"""Redraws the manual's pictures: `uv run python docs/pictures/redraw.py`, or only those whose names follow."""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

HERE = Path(__file__).resolve().parent
WIDTH, COLOURS = 720, 256  # enough to read on a page, at a few tens of kB each

# Each picture's experiment, which is shipped or is a file in the manual, and its figure.
PICTURES = {
    "drought": ("tutorial/drought", "series"),
    "fatal": ("fatal", "map"),
    "enrichment": ("enrichment.yaml", "diagram"),
    "shallow-lake": ("examples/shallow-lake", "fate"),
    "viable-population": ("examples/viable-population", "danger"),
    "harvest-rule": ("examples/harvest-rule", "best"),
    "top-predator": ("examples/top-predator", "series"),
    "rescue": ("examples/rescue", "spread"),
    "blowflies": ("examples/blowflies", "series"),
    "fire": ("fire.yaml", "pattern"),
    "culture": ("culture.yaml", "growth"),
}


def write_examples(folder: Path) -> None:
    """A block of the manual that starts with `# name.ext` is that file."""
    for page in HERE.parent.glob("*.md"):
        for text, name in re.findall(r"```\w+\n(# ([\w/.-]+\.\w+)\n.*?)```", page.read_text("utf-8"), re.DOTALL):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text, "utf-8")


def redraw(name: str, folder: Path) -> None:
    experiment, figure = PICTURES[name]
    subprocess.run(["presspulse", "run", experiment, "-o", name], cwd=folder, check=True)
    with Image.open(folder / name / f"{figure}.png") as image:
        small = image.convert("RGB").resize((WIDTH, image.height * WIDTH // image.width), Image.Resampling.LANCZOS)
    small.quantize(COLOURS, Image.Quantize.MEDIANCUT, dither=Image.Dither.NONE).save(
        HERE / f"{name}.png", optimize=True
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        write_examples(Path(folder))
        for name in sys.argv[1:] or PICTURES:
            redraw(name, Path(folder))
