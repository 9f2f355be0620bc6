"""`python -m appliance` is `captionbox`."""

from appliance.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
