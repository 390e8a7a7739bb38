"""Who is asking, and what they may see and write. Offers and contract terms are commercial secrets."""
