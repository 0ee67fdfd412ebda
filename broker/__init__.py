"""Routes messages between flights and the controller."""
