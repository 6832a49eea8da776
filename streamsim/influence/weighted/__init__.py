"""RR sets for nodes of unequal weight, where roots drawn by weight would miss the light ones."""
