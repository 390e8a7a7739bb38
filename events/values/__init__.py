"""What events are made of, and how each is read from outside: amounts, months, names, times, terms."""
