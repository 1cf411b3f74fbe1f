"""Space: the rectangles of a sea, where its fish and fleets are, and closed areas."""
