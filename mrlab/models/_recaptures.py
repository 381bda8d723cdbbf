"""The caution that every family gives when an analysis rests on very few recaptures."""

from mrlab.engine.cautions import FEW


def few_recaptures(number: int, what: str = "recapture") -> tuple[str, ...]:
    if number >= FEW:
        return ()
    return (
        f"The data hold only {number} {what}{'s' * (number != 1)}. With fewer than {FEW}, estimates are biased and "
        "their intervals are unreliable. Treat them as rough, and prefer the simplest model.",
    )
