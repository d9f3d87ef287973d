"""No test may download a public case, nor may any command or worker that a test starts."""

import os

os.environ["UCLAB_CASE_MIRROR"] = "off"
