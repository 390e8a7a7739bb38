"""What each chart draws. The templates turn it into SVG."""
