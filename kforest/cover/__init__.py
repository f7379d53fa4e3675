"""The greedy cover that the paper shares with its rivals: buy the densest candidate, repeat."""
