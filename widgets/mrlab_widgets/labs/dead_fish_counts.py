"""Survival past a dam from your own counts of treated, control and dead fish."""

import mrlab
from mrlab_widgets import Lab, Outcome
from mrlab_widgets.parts.controls import text_field


def estimate(treatment: str, control: str, dead: str) -> Outcome:
    found = mrlab.treatment.dead_fish(treatment=counts(treatment), control=counts(control), dead=counts(dead))
    survival = found["S"]
    numbers = {
        "Survival": f"{survival.estimate:.3f}",
        "Standard error": f"{survival.se:.3f}",
        "95% interval": f"{survival.lower:.3f} to {survival.upper:.3f}",
    }
    return Outcome(sentence=found.notes[0], numbers=numbers, warnings=found.warnings)


def counts(text: str) -> list[int]:
    parts = [part.strip().replace(",", "") for part in text.split("of")]
    if len(parts) != 2 or not all(part.isdecimal() and len(part) < 12 for part in parts):
        raise mrlab.MrlabError("Write each group as the number netted and the number released, such as 420 of 1000.")
    return [int(parts[1]), int(parts[0])]


def build() -> Lab:
    controls = {name: text_field(f"{name.capitalize()} fish netted") for name in ("treatment", "control", "dead")}
    for control, example in zip(controls.values(), ("420 of 1000", "500 of 1000", "20 of 200"), strict=True):
        control.value = example
    return Lab("Your own dead-fish counts", estimate, controls)
