"""Errors against the share of text kept by `--doubt hide`, and how well confidence is calibrated.

With --fit it also prints the weights for captions/confidence.py that fit this bundle on dev-tv, and what
they give on other clips. Put them in, run it again, and choose HIDDEN_BELOW from the curve.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from appliance.bundles.bundle import FACTORY_BUNDLE
from appliance.captions.confidence import Calibrator
from appliance.captions.doubt import HIDDEN_BELOW, Hider
from appliance.captions.settings import CaptionSettings
from appliance.events import Word
from appliance.language.figures import NumberWriter
from appliance.workshop.scoring import normalized
from bench.harness import arguments, print_table
from bench.tapes import Studio, Tape, aligned

THRESHOLDS = sorted({0.0, HIDDEN_BELOW, *np.arange(0.4, 0.96, 0.05).round(2).tolist()})
Floats = NDArray[np.float64]


class Judged:
    """A clip's words, each with its characters and how many of them are wrong. Scraps have none."""

    def __init__(self, tape: Tape, words: list[Word], free_ends: bool) -> None:
        self.words = words
        texts = [normalized(word.text) for word in words]
        places = iter(aligned(normalized(tape.said[0].text), "".join(texts), free_ends))
        own = [[place for _ in text if (place := next(places)).said is not None] for text in texts]
        self.counts = np.array([(len(each), sum(not place.is_right for place in each)) for each in own])

    def aired(self, threshold: float) -> Floats:
        hider = Hider(threshold)
        shown = {id(word) for word in hider.push(self.words, 0.0) + hider.flush(0.0)}
        kept = [count for word, count in zip(self.words, self.counts, strict=True) if id(word) in shown]
        return np.sum([(0.0, 0.0), *kept], axis=0)  # type: ignore[no-any-return]


def judged(tapes: Sequence[Tape], free_ends: bool) -> list[Judged]:
    played = (
        [event for event in tape.events(CaptionSettings()) if isinstance(event, Word)] for tape in tapes
    )
    return [Judged(tape, words, free_ends) for tape, words in zip(tapes, played, strict=True) if words]


def curve(clips: Sequence[Judged]) -> dict[float, tuple[float, float]]:
    """By threshold: the share of the text that airs, and the share of that which is wrong."""
    sums = {limit: np.sum([clip.aired(limit) for clip in clips], axis=0) for limit in THRESHOLDS}
    return {limit: (kept / sums[0.0][0], wrong / max(kept, 1)) for limit, (kept, wrong) in sums.items()}


def reliability(clips: Sequence[Judged]) -> list[list[object]]:
    confidences = np.array([word.confidence for clip in clips for word in clip.words])
    characters, wrong = np.concatenate([clip.counts for clip in clips]).T
    rows: list[list[object]] = []
    for low, high in [(0.0, 0.5), (0.5, 0.7), (0.7, 0.9), (0.9, 0.97), (0.97, 1.01)]:
        weights = characters * ((low <= confidences) & (confidences < high))
        if count := weights.sum():
            right = 1 - wrong[weights > 0].sum() / count
            rows.append([f"from {low}", count, f"{confidences @ weights / count:.0%}", f"{right:.0%}"])
    return rows


def evidence(tapes: Sequence[Tape]) -> Floats:
    """A row for each word: its characters, the wrong ones, and what the calibrator is shown."""
    rows = []
    for tape in tapes:
        numbers, calibrator = NumberWriter(), Calibrator()
        words = [shown for step in tape.steps for word in step.settled for shown in numbers.push(word)]
        words = [word for word in words + numbers.flush() if word.reading and word.crowd]
        counts = Judged(tape, words, free_ends=True).counts
        rows += [(*count, *calibrator.evidence(word)) for word, count in zip(words, counts, strict=True)]
    return np.array(rows)


def fitted(rows: Floats) -> Floats:
    """Logistic regression, by Newton's method."""
    characters, wrong, shown = rows[:, 0], rows[:, 1], rows[:, 2:]
    weights = np.zeros(shown.shape[1])
    for _ in range(20):
        chances = 1 / (1 + np.exp(-shown @ weights))
        curvature = (shown.T * characters * chances * (1 - chances)) @ shown
        weights += np.linalg.solve(curvature, shown.T @ (wrong - characters * chances))
    return weights


def print_fit(tapes: Sequence[Tape]) -> None:
    halves = [evidence(tapes[: len(tapes) // 2]), evidence(tapes[len(tapes) // 2 :])]
    rows = []
    for index, half in enumerate(halves):
        row: list[object] = [index + 1, f"{half[:, 1].sum() / half[:, 0].sum():.1%}"]
        for source in (half, halves[1 - index]):
            surest = half[np.argsort(half[:, 2:] @ fitted(source))]
            characters, wrong = surest[np.cumsum(surest[:, 0]) <= 0.7 * half[:, 0].sum(), :2].sum(axis=0)
            row.append(f"{wrong / characters:.1%}")
        rows.append(row)
    header = ["Half of dev-tv", "Wrong", "In the surest 70%, fitted on itself", "Fitted on the other half"]
    print_table("Whether the weights carry over", header, rows)
    print(f"\nWEIGHTS = {tuple(fitted(np.concatenate(halves)).round(3).tolist())}")


def plot(curves: dict[str, dict[float, tuple[float, float]]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(5.5, 3.4), dpi=110, layout="constrained")
    axes = figure.subplots()
    for name, points in curves.items():
        (line,) = axes.plot(*(100 * np.array([p for p in points.values() if p[0] > 0.3]).T), label=name)
        axes.plot(*(100 * np.array(points[HIDDEN_BELOW])), "o", color=line.get_color())
    axes.set(xlabel="Text kept, %", ylabel="Wrong characters among those aired, %", ylim=(0, None))
    axes.legend(title="● --doubt hide")
    axes.grid(alpha=0.3)
    figure.savefig(path)


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--bundle", type=Path, default=FACTORY_BUNDLE)
    parser.add_argument("--fit", action="store_true", help="print the weights that fit this bundle")
    args = parser.parse_args()
    studio = Studio(args.data, args.bundle, args.work)
    if args.fit:
        print_fit(studio.clips("dev-tv"))
    clips = {name: judged(studio.clips(name), name == "dev-tv") for name in ("dev-tv", "dev-studio")}
    curves = {name: curve(each) for name, each in clips.items()}
    rows = [
        [
            f"{limit}{' (hide)' * (limit == HIDDEN_BELOW)}",
            *(f"{x:.1%}" for c in curves.values() for x in c[limit]),
        ]
        for limit in THRESHOLDS
    ]
    header = ["Hidden below", *(f"{name} {column}" for name in curves for column in ("kept", "wrong"))]
    print_table("Text kept, and the wrong characters in it", header, rows)
    header = ["Confidence", "Characters", "Mean confidence", "Right"]
    print_table("Calibration on dev-tv", header, reliability(clips["dev-tv"]))
    plot(curves, args.work / "doubt.png")
    print(f"\nThe plot is {args.work / 'doubt.png'}")


if __name__ == "__main__":
    main()
