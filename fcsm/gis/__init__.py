"""Results on the map: the geography of a sea, and files for a GIS."""
