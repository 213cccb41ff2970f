"""What the report shows, in exact figures. Nothing here knows how it will look."""
