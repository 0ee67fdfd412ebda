"""The vocabulary that flights, the broker and the controller share."""
