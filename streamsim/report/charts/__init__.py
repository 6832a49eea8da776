"""Charts as plain descriptions, which the page and the figures each draw in their own way."""
