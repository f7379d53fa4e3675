"""Min-Cost ℓ-Edge-Profit Subgraph and its oracles."""
