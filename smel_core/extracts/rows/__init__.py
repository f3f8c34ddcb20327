"""Which of a sheet's rows are records. Start at `records`."""
