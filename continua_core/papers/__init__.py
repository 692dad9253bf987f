"""One file a paper: equations, defaults and presets."""
