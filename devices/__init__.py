"""Sources of samples.

The names below are public and kept stable. Sub-modules are internal.
"""

from devices.recordings.formats import read_trial

__all__ = ["read_trial"]
