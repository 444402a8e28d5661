"""The one reader of tables and time series, however they were saved."""
