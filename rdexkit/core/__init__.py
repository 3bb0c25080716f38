"""Data that everything shares."""

import time

LOADED_AT = time.time()
"""When this process began to load our code. A file that was edited since may differ from what runs."""
