"""A view as HTML, PDF, images or a spreadsheet."""
