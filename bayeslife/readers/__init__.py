"""From files, frames and the bundled data sets to ``LifeData``."""

from bayeslife.readers.catalogue import Dataset, datasets, load_dataset
from bayeslife.readers.reader import read

__all__ = ["Dataset", "datasets", "load_dataset", "read"]
