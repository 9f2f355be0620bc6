"""The int8 network in each TFLite runtime, against the float network that it was made from.

The float network is not shipped. Without --float the peer is the same architecture with
random weights, which is as good for speed and says nothing of accuracy.
"""

import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch

from appliance.audio.files import read_audio
from appliance.bundles.bundle import FACTORY_BUNDLE, Bundle, load_bundle
from appliance.captions.text import transcript
from appliance.events import Block
from appliance.recognizer.core import Frames
from appliance.recognizer.decoder import Decoder
from appliance.recognizer.neural import RUNTIMES, NeuralFeatures, RuntimeMissingError
from appliance.workshop.network.encoder import Encoder, Shape
from appliance.workshop.training.station import network_of
from bench.harness import SpeechSet, arguments, on_one_core, print_table


def streamed(features: NeuralFeatures) -> Callable[[Block], Frames]:
    return lambda samples: np.concatenate([features.feed(samples), features.finish()])


def cer_of(bundle: Bundle, speech: SpeechSet, frames: list[Frames]) -> float:
    decoder = Decoder(bundle.front_ends["neural"], bundle.language)
    heard = {}
    for recording, features in zip(speech.recordings, frames, strict=True):
        decoder.reset()
        heard[recording.id] = transcript(decoder.push_features(features) + decoder.finish())
    return speech.cer(heard)


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--bundle", type=Path, default=FACTORY_BUNDLE)
    parser.add_argument("--float", type=Path, help="encoder.pt, from the work folder that made the bundle")
    args = parser.parse_args()
    on_one_core()
    torch.set_num_threads(1)
    bundle = load_bundle(args.bundle)
    speech = SpeechSet.prepare(args.data, "dev-studio", args.work)
    recordings = [read_audio(path) for path in speech.paths]

    encoder = Encoder(Shape()).eval()
    if args.float:
        encoder.load_state_dict(torch.load(args.float, weights_only=True))
    systems: dict[str, Callable[[Block], Frames]] = {"float32, torch, whole files": encoder.features}
    for runtime in RUNTIMES:
        try:
            systems[f"int8, {runtime}"] = streamed(NeuralFeatures(network_of(bundle), (runtime,)))
        except RuntimeMissingError as error:
            print(f"left out: {error}")

    results = {}
    for name, compute in systems.items():
        start = time.process_time()
        frames = list(map(compute, recordings))
        results[name] = frames, (time.process_time() - start) / speech.seconds

    exact_frames, float_cost = next(iter(results.values()))
    exact = np.concatenate(exact_frames)
    rows = []
    for name, (frames, cost) in results.items():
        deviation = np.sqrt(np.square(np.concatenate(frames) - exact).mean() / exact.var(axis=0).mean())
        is_trained = args.float or frames is not exact_frames
        cer = f"{cer_of(bundle, speech, frames):.1f}" if is_trained else "-"
        rows.append(
            [name, f"{cost:.4f}", f"{cost / float_cost:.2f}", f"{deviation:.1%}" if args.float else "-", cer]
        )
    header = ["Network", "CPU s per audio s", "Against float", "RMS error of the features", "CER"]
    print_table("The network on dev-studio", header, rows)


if __name__ == "__main__":
    main()
