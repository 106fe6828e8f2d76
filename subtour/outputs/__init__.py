"""Results for people: the itinerary, and its tables, maps, pictures and files."""
