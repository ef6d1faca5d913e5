"""The studies behind a report: claims and options in, numbers out. No prose, no pictures."""
