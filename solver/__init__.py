"""Trefftz finite elements on curvilinear polygons."""
