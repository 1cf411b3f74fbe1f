"""A result as a page for people who do not run Python, and as a workbook."""
