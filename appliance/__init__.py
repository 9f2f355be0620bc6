"""captionbox: Japanese speech in, live captions out."""

import sys

from appliance.moved import MovedModules

sys.meta_path.insert(0, MovedModules())
