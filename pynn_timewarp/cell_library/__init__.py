"""PyNN's integrated cells, declared as a user would. Their defaults are those of PyNN."""
