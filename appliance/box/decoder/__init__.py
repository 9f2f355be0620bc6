"""The recognizer in a child process: kept running, kept up with the audio, and changed on air."""
