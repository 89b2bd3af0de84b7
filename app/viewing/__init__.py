"""What there is to see of a run, as plain data: errors, curves and single instants."""
