"""Daiya: when should freight trains leave a marshalling yard? These are the public names of `models`."""

from typing import TYPE_CHECKING

import models
from models import __version__ as __version__

if TYPE_CHECKING:
    from models import *  # noqa: F403
else:
    __all__, __getattr__, __dir__ = models.__all__, models.__getattr__, models.__dir__
