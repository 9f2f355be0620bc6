"""The running box: its loop, devices, decoder process, settings, logs, console and simulator."""
