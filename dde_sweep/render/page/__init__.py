"""A result as one HTML page that needs no network: Matplotlib lays out each frame, and Plotly shows it."""
