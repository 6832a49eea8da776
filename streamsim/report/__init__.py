"""Pages, figures and tables, built from logs alone."""

from streamsim.report.writing import require_writable, write_report

__all__ = ["require_writable", "write_report"]
