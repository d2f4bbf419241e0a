"""What the user has made, as immutable snapshots. Nothing here knows Qt."""
