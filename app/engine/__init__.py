"""The process in which devices are read and estimators run, and the window's view of it."""
