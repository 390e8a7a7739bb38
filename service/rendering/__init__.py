"""Results laid out for people: as text for a terminal, as HTML, and as charts."""
