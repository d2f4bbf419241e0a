"""The picture of the model, and the widget that shows it."""
