"""HTML and SVG, shared by the printed notice and the console."""
