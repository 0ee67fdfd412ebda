"""What a controller commits before it acts: the entries, their store, and their replay."""
