"""The short forms: what each asks for, and the events that its answers make."""
