import os
import signal

from hypothesis import HealthCheck, settings

# The default is seeded and quick. HYPOTHESIS_PROFILE=thorough searches further, at random.
common = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", derandomize=True, max_examples=60, **common)
settings.register_profile("thorough", max_examples=3000, **common)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))

# A shell starts a background job with Ctrl-C ignored, and the tests of Ctrl-C need it answered.
signal.signal(signal.SIGINT, signal.default_int_handler)
