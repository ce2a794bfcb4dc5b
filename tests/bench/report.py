"""One measured figure beside its baseline and its target."""

from collections import namedtuple

Row = namedtuple("Row", "cells met")
HEADINGS = ("Measure", "panelgate", "Baseline", "Ratio", "Target")


def number(value):
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def row(what, value, unit, sign, target, baseline=None, baseline_value=None):
    judged = value / baseline_value if baseline else value
    met = judged >= target if sign == "≥" else judged <= target
    beside = (f"{baseline}: {number(baseline_value)}{unit}", f"{judged:.2f}") if baseline else ("", "")
    goal = f"{sign} {number(target)}{'' if baseline else unit}{'' if met else ', missed'}"
    return Row((what, number(value) + unit, *beside, goal), met)


def beside(what, value, unit, baseline, baseline_value):
    """A comparison that has no target."""
    return Row((*row(what, value, unit, "≥", 0, baseline, baseline_value).cells[:-1], ""), True)


def plain(what, value, unit):
    """A figure that has no target."""
    return Row((what, number(value) + unit, "", "", ""), True)


def at_least(what, value, unit, *target_and_baseline):
    return row(what, value, unit, "≥", *target_and_baseline)


def at_most(what, value, unit, *target_and_baseline):
    return row(what, value, unit, "≤", *target_and_baseline)


def line(cells):
    return "| " + " | ".join(cell.ljust(width) for cell, width in zip(cells, (42, 11, 24, 5, 14))) + " |"
