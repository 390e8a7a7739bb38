"""Offer Floors in New York's capacity market, tracked kW by kW."""
