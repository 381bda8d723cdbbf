"""Hand-ins as JupyterLab saves them. Run this file to keep one for each lesson that has none in KEPT."""

import functools
import json
from pathlib import Path

from mrlab.course import Worksheet, worksheet

# Saved work, which every later version must mark alike. They are not named .ipynb, or nbval would run them.
KEPT = Path(__file__).parent / "course" / "kept_hand_ins"
KEPT_STUDENT = "V00123456"
sheet_of = functools.cache(Worksheet)


def cell(source, *outputs, count=None):
    return {"cell_type": "code", "source": source, "outputs": list(outputs), "execution_count": count, "metadata": {}}


def check(sheet, exercise, answer, count=None, **forged):
    data = sheet.check(exercise, answer)._repr_mimebundle_()
    data[worksheet.RECORD_TYPE] |= forged
    output = {"output_type": "execute_result", "data": data, "metadata": {}, "execution_count": count}
    return cell(f'answer = {answer!r}\nsheet.check("{exercise}", answer)', output, count=count)


def keys(sheet):
    return {name: k.answer if isinstance(k.answer, str) else float(k.answer) for name, k in sheet._keys.items()}


def hand_in(student, lesson="start", **answers):
    """Every answer is right unless it is given."""
    sheet = sheet_of(lesson, student)
    cells = [cell(f'sheet = Worksheet("{lesson}", student="{student}")', count=1)]
    cells += [check(sheet, *pair, count) for count, pair in enumerate((keys(sheet) | answers).items(), 2)]
    return {"cells": cells, "metadata": {}, "nbformat": 4, "nbformat_minor": 4}


if __name__ == "__main__":
    for name in worksheet.lessons():
        if not (path := KEPT / f"{name}.json").exists():
            path.write_text(json.dumps(hand_in(KEPT_STUDENT, name), ensure_ascii=False) + "\n", encoding="utf-8")
            print(f"Kept {path}")
