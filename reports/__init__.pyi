from .plots import write_plot as write_plot
from .tables import Table as Table
