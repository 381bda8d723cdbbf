"""The drawings of the home page. Their colours are in home.css."""


def _histories(histories: list[str]) -> str:
    """Capture histories as rows of dots, filled where the animal was caught."""
    marks = []
    for row, history in enumerate(histories):
        y, first, last = 12 + 30 * row, history.index("1"), history.rindex("1")
        marks.append(f'<path d="M{12 + 40 * first} {y}H{12 + 40 * last}"/>')
        for occasion, code in enumerate(history):
            kind, radius = ("caught", 8) if code == "1" else ("missed", 5)
            marks.append(f'<circle class="{kind}" cx="{12 + 40 * occasion}" cy="{y}" r="{radius}"/>')
    return f'<svg viewBox="0 0 264 114" aria-hidden="true">{"".join(marks)}</svg>'


def _fish(x: int, y: int, colour: str = "blue", turn: int = 0) -> str:
    return (
        f'<g transform="translate({x} {y}) rotate({turn})">'
        f'<path class="{colour}" d="M-11-2C-2-11 11-9 18 0C11 9-2 11-11 2L-19 8L-17 0L-19-8Z"/>'
        '<circle class="white" cx="11" cy="-1.5" r="1.5"/></g>'
    )


def _picture(*marks: str) -> str:
    return f'<svg viewBox="0 0 300 96" aria-hidden="true">{"".join(marks)}</svg>'


def _bars(heights: list[int], gold_from: int) -> str:
    return "".join(
        f'<rect class="{"gold" if at >= gold_from else "pale"}" x="{52 + 34 * at}" y="{96 - height}" width="24" '
        f'height="{height + 4}" rx="3"/>'
        for at, height in enumerate(heights)
    )


_SCHOOL = [(52, 32), (78, 66), (104, 24), (128, 52), (150, 78), (166, 26), (188, 56), (222, 28), (226, 76), (254, 50)]

HISTORIES = _histories(["1011000", "0100101", "1101010", "0001011"])
# The managers' pages in order, each with its picture and the data that it takes.
QUESTIONS = {
    "dashboards/abundance.ipynb": (
        _picture(*(_fish(x, y, "gold" if at in (3, 7) else "blue") for at, (x, y) in enumerate(_SCHOOL))),
        "two or more samples of tagged and untagged fish",
    ),
    "dashboards/fishing.ipynb": (
        _picture(_bars([26, 38, 34, 48, 66, 76], 4), '<path class="limit" d="M30 40H270"/>'),
        "the tags that fishers returned",
    ),
    "dashboards/dam.ipynb": (
        _picture(
            '<path class="pale" d="M-450 26H140V96H-450ZM150 58H750V96H150Z"/>',
            '<path class="navy" d="M132 14H152L178 96H132Z"/>',
            _fish(44, 48),
            _fish(92, 72, "gold"),
            _fish(100, 44),
            _fish(208, 78, "gold"),
            _fish(256, 74),
        ),
        "detections along the river, and tag lives",
    ),
    "dashboards/escapement.ipynb": (
        _picture(
            '<path class="pale" d="M-450 100V84H20C90 84 110 52 170 48S260 30 750 26V100Z"/>',
            _fish(64, 62, "blue", -14),
            _fish(118, 36, "gold", -28),
            _fish(176, 24, "blue", -6),
            '<path class="navy" d="M238 8h3v34h-3Z"/><path class="gold" d="M241 8l24 8-24 8Z"/>',
        ),
        "tagging records and surveys of the spawning stream",
    ),
    "dashboards/budget.ipynb": (
        _picture(
            '<path class="pale" d="M40 4C80 50 140 60 260 66V80C140 78 80 72 40 44Z"/>',
            '<path class="curve" d="M40 24C80 61 140 69 260 73"/><path class="limit" d="M30 56H270"/>',
            '<circle class="gold" cx="150" cy="66" r="9"/>',
        ),
        "your prices, and a pilot study or a guess",
    ),
}
