"""Affiliates, generators' floors and Pivotal Suppliers."""
