"""faster-whisper as a process of its own: MODEL_FOLDER AUDIO..., printing as `captionbox caption` does."""

import sys
from pathlib import Path

# CTranslate2 imports these for its converters when they are installed, which would count against its memory.
sys.modules.update(torch=None, transformers=None)  # type: ignore[call-overload]


def main(folder: str, *paths: str) -> None:
    import soundfile
    from faster_whisper import WhisperModel

    model = WhisperModel(folder, device="cpu", compute_type="int8", cpu_threads=1)
    for path in paths:
        samples, _ = soundfile.read(path, dtype="float32")
        segments, _ = model.transcribe(
            samples, language="ja", beam_size=1, temperature=0, without_timestamps=True
        )
        print(Path(path).stem, "".join(segment.text for segment in segments), sep="\t", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
