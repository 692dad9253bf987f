"""Settings for the unit tests and the notebooks alike."""

import os

from hypothesis import settings

os.environ["TQDM_DISABLE"] = "1"  # a progress bar would be an output that nbval does not expect
os.environ.pop("CONTINUA_STATIC", None)

settings.register_profile("quick", max_examples=40, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")
