from .demo import run_demo as run_demo
from .page import write_report as write_report
from .plots import write_plot as write_plot
from .tables import Table as Table
