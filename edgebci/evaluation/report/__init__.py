"""Reports: each is one HTML page that needs no network."""
