"""`python -m presspulse.reference docs/reference.md` rewrites that page."""

import sys
from pathlib import Path

from presspulse.reference.markdown import page

if __name__ == "__main__":  # the fork server imports every module
    Path(sys.argv[1]).write_text(page(), "utf-8", newline="\n")
