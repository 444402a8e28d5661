"""The colours of the plots and of the reports."""

BEFORE, AFTER, LOSS, BACKGROUND = "#8c96a3", "#1769aa", "#c8553d", "#d5dde5"
