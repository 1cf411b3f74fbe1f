"""From trawl surveys' hauls to the observed LFI, length compositions and catch rates by rectangle."""
