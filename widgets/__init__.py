"""Everything Qt, vispy and pyqtgraph. It draws and forwards. All of it is internal."""
