"""Line capture, audio files, resampling and level."""
