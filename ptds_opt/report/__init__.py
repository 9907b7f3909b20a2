"""What people read: terminal tables, workbooks, plots and the HTML page."""
