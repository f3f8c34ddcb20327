"""Which of a sheet's columns are smel's, by their headers. Start at `mapping`."""
