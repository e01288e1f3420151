"""From a recording and a recipe to a model file."""
