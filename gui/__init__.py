"""The desktop app."""

import os

# pyqtgraph would take any other binding of Qt that it finds first.
os.environ["PYQTGRAPH_QT_LIB"] = "PySide6"
