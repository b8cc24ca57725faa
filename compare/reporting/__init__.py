"""The report: every study of one model, in one HTML file."""
