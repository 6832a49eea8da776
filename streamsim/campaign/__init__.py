"""A live campaign: events come one at a time, and each is on disk before it is answered."""
