from .notebook.analysis import Analysis as Analysis
from .notebook.analysis import analyse as analyse
