"""Plans and graphs for people: pictures, a page, a table."""
