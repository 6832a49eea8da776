"""Pages, figures and tables, built from logs alone."""

from streamsim.report.destination import require_writable
from streamsim.report.writing import write_report

__all__ = ["require_writable", "write_report"]
