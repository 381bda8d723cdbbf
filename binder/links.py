"""Write the README's launch links from the address in binder/repository.txt."""

import re
from pathlib import Path
from urllib.parse import quote

HERE = Path(__file__).resolve().parent
README = HERE.parent / "README.md"
PAGES = {
    "course": "lab/tree/notebooks/00_start.ipynb",
    "ledger": "voila/render/notebooks/dashboards/ledger.ipynb",
    "dashboards": "voila/render/notebooks/dashboards/home.ipynb",
}


def with_links(readme: str, repository: str) -> str:
    for name, page in PAGES.items():
        label = f"[binder-{name}]:"
        link = f"{label} https://mybinder.org/v2/{quote(repository.strip(), safe='/%')}?urlpath={page}"
        readme, found = re.subn(rf"^{re.escape(label)}.*$", link, readme, flags=re.MULTILINE)
        if not found:
            raise SystemExit(f"README.md needs a line that starts with {label}")
    return readme


if __name__ == "__main__":
    address = (HERE / "repository.txt").read_text(encoding="utf-8")
    README.write_text(with_links(README.read_text(encoding="utf-8"), address), encoding="utf-8", newline="\n")
