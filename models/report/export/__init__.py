"""The files that are written beside the page: JSON, sheets, models and plots."""
