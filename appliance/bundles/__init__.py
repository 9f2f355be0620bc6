"""The .cbx file and the models that it holds."""
